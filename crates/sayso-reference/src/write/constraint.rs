//! `never`.

use std::collections::BTreeSet;

use sayso_lang::ast::Condition;

use crate::condition::{Bindings, Reader};
use crate::refusal::require;
use crate::world::Speaker;
use crate::{Refusal, World};

impl World {
    /// A breach that was there `before`, which only the clock can cause, is not this write's fault.
    pub(super) fn refuse_new_breaches(&self, before: Option<&Self>) -> Result<(), Refusal> {
        for (description, condition) in &self.constraints {
            let breaches = self.breaches(condition);
            let are_old = breaches.is_empty()
                || before.is_some_and(|before| breaches.is_subset(&before.breaches(condition)));
            require(are_old, Refusal::Constraint(description.clone()))?;
        }
        Ok(())
    }

    /// The bindings under which the condition is true in some purpose's model.
    fn breaches(&self, condition: &Condition) -> BTreeSet<Bindings> {
        let mut breaches = BTreeSet::new();
        for purpose in &self.vocabulary.every_purpose() {
            let reader = Reader::of_stored_facts(self, &Speaker::Controller, purpose);
            breaches.extend(Reader { in_never: true, ..reader }.true_bindings(condition));
        }
        breaches
    }
}
