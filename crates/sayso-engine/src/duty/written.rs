//! What a caller may see of a duty that is owed.

use sayso_lang::duty::Duty;
use sayso_lang::program::{Program, Statement};
use sayso_lang::value::Entity;

use super::{Holder, Owed};

impl Owed {
    /// The duty as it is written, after the program and the permit that hold it.
    pub fn written(&self) -> (&Program, &Statement, &Duty) {
        let program = &self.clause.loaded.program;
        (program, &program.statements[self.clause.statement], self.duty())
    }

    /// `None` is the controller.
    pub fn imposed_by(&self) -> Option<&Entity> {
        self.clause.speaker.as_ref()
    }

    /// Who must perform it, and on what.
    pub fn parties(&self) -> (&Holder, &[Entity]) {
        (&self.holder, &self.objects)
    }
}
