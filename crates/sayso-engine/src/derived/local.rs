//! What the statements on an object itself, and its function's, say of the present cell.

use sayso_lang::ast::FunctionKind;
use sayso_lang::vocabulary::FunctionId;
use smallvec::SmallVec;

use super::{Local, Status};
use crate::budget;
use crate::decide::{Decider, Layer, Ordinary, Ruling};
use crate::lineage::{Maker, Object, Origin, Version};
use crate::memo::Dep;
use crate::solve::with_stack;

pub type Functions = SmallVec<[FunctionId; 2]>;

impl<'e> Decider<'e> {
    pub(crate) fn version(&self) -> Option<&'e Version> {
        self.solver.engine.lineage.graph.version(self.elements[self.element].object)
    }

    /// The present element, as a part of its object.
    pub(crate) fn origin(&self) -> Origin {
        let element = &self.elements[self.element];
        Origin { object: element.object, column: element.column().map(Into::into) }
    }

    pub(crate) fn functions(&self) -> Functions {
        let engine = self.solver.engine;
        match self.version().map(|version| version.maker) {
            Some(Maker::Derive { function, .. }) => Functions::from_slice(&[function]),
            Some(Maker::Job(job)) => {
                let above = engine.store.hierarchy().above(&[job]);
                self.solver.read_nodes(&above);
                engine.functions_among(&above).collect()
            }
            Some(Maker::Nobody) | None => Functions::new(),
        }
    }

    /// A dataset can hold the columns of another, which go by their own dataset's lineage and bounds.
    pub(super) fn local_within(&mut self, object: Object) -> Local {
        if self.elements[self.element].object == object {
            return self.local();
        }
        self.solver.read(Dep::Anything);
        if self.solver.nesting == budget::NESTING {
            return Local { stands: Status::OVER_BUDGET, ..Local::default() };
        }
        self.solver.nesting += 1;
        let status = with_stack(|| self.rule_with_lineage());
        self.solver.nesting -= 1;
        Local::settled(status)
    }

    pub(crate) fn local(&mut self) -> Local {
        let functions = self.functions();
        let bounds = self.own_bounds(&functions);
        let gathered = self.gathered_count();
        let mut local = Local {
            bounds: bounds.all,
            controllers_bounds: bounds.controllers,
            ..Local::default()
        };
        let has_sources = self.version().is_some_and(|version| {
            !version.sources_of(self.elements[self.element].column()).is_empty()
        });
        if has_sources || !functions.is_empty() {
            local.stands = self.rule_on_object_itself();
            local.own = self.rule_by_functions(&functions);
        }
        if has_sources {
            local.aggregates = self.aggregates(&functions);
        } else if local.own == Status::EMPTY {
            self.forget_turns();
            let granted = std::mem::take(&mut self.granted);
            local.stands = Status::EMPTY;
            let Ordinary { ruling, is_locked, is_awaited } = self.ordinary_ruling();
            local.own = Status::from(ruling)
                | Status::GRANTED.only_if(self.granted)
                | Status::IN_REVIEW.only_if(is_awaited);
            self.granted |= granted;
            local.exempt = is_locked
                && ruling >= Ruling::Waiting
                && self.version().is_none_or(|version| version.inputs.is_empty());
        }
        local.own |= Status::DUTIFUL
            .only_if(local.own.has(Status::PERMIT) && self.gathered_count() > gathered);
        local.bounds |= Status::OVER_BUDGET.only_if(bounds.is_partial && !local.exempt);
        local
    }

    /// A denial or a pending review. A permit is set aside: only the function widens access.
    fn rule_on_object_itself(&mut self) -> Status {
        let grounds = self.grounds.len();
        self.ignores_duties = true;
        let locked = self.ask_controller(Layer::Locked);
        let mut ruling = locked;
        if locked == Ruling::None {
            ruling = self.ask_controller(Layer::Default);
        }
        let objection =
            |ruling| Status::from(ruling).only_if(!matches!(ruling, Ruling::Permit | Ruling::None));
        let mut stands = objection(ruling);
        // Someone whom a fact puts on the object itself has no source through which to refuse.
        if locked == Ruling::None || locked == Ruling::Permit {
            for person in
                self.solver.hierarchy(true).people(&self.elements[self.element].above).iter()
            {
                stands |= objection(self.ask_person(person));
            }
        }
        self.grounds.truncate(grounds);
        self.set_permits_aside();
        self.ignores_duties = false;
        stands.worst() | stands & Status::IN_REVIEW
    }

    fn rule_by_functions(&mut self, functions: &Functions) -> Status {
        match functions.iter().map(|&function| self.ask_controller(Layer::Function(function))).min()
        {
            None | Some(Ruling::None) => Status::EMPTY,
            Some(Ruling::Forbidden) => Status::DENIED,
            Some(ruling) => ruling.into(),
        }
    }

    /// An aggregate about too few people is a disclosure, and so is one that cannot be counted.
    fn aggregates(&mut self, functions: &Functions) -> bool {
        let declared =
            functions.iter().map(|id| &self.solver.engine.controller.program.functions[id.index()]);
        let needed = declared.map(|function| {
            (function.kind == FunctionKind::Aggregates).then_some(function.min_people)
        });
        match needed.collect::<Option<SmallVec<[_; 2]>>>().and_then(|all| all.into_iter().max()) {
            None => false,
            Some(0) => true,
            Some(needed) => {
                let origin = self.origin();
                self.on_budget(None, |decider| decider.solver.people_in_write(origin, needed))
                    .is_ok_and(|people| people.len() >= needed)
            }
        }
    }
}
