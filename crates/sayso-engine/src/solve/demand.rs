//! Rules that are evaluated when asked: people's, and the controller's that read the clock, a
//! purpose or another speaker.
//!
//! Each distinct call gets a table of answers. A rule body that meets an unfinished call is put
//! aside and resumed once for each answer, so recursion uses a queue and not the stack, and no
//! row is joined twice. Under `not` a call is finished first, in a run of its own; stratification
//! sees to it that such a run never needs the one that started it.

use std::collections::VecDeque;
use std::rc::Rc;

use foldhash::HashMap;
use sayso_lang::condition::{Atom, Goal, Literal, Speaker};
use sayso_lang::vocabulary::{PurposeId, RelationId};

use super::{Bindings, Branch, Flow, Scope, Solver, any};
use crate::budget::{Exhausted, KEEPING};
use crate::store::{EntityId, Row, Val};
use crate::{IndexMap, IndexSet};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Call {
    /// `None` is the controller.
    pub speaker: Option<EntityId>,
    pub relation: RelationId,
    pub purpose: PurposeId,
    pub pattern: Row,
}

/// A rule body that waits at `atom`.
struct Waiter<'e> {
    atom: &'e Atom,
    rest: Vec<&'e Goal>,
    scope: Scope<'e>,
    bindings: Bindings,
}

#[derive(Default)]
struct Open<'e> {
    answers: IndexSet<Row>,
    waiters: Vec<Rc<Waiter<'e>>>,
}

enum Task<'e> {
    /// Try the rules of the call at this position.
    Start(usize),
    /// Give a waiter this answer of this call.
    Resume(Rc<Waiter<'e>>, usize, usize),
}

#[derive(Default)]
struct Run<'e> {
    open: IndexMap<Call, Open<'e>>,
    tasks: VecDeque<Task<'e>>,
}

#[derive(Default)]
pub(super) struct Calls<'e> {
    finished: HashMap<Call, Rc<IndexSet<Row>>>,
    /// Whether any of those looked at the purpose, which whoever reuses one must learn too.
    read_purpose: bool,
    run: Run<'e>,
}

impl<'e> Solver<'e> {
    fn calls(&mut self) -> &mut Calls<'e> {
        self.calls.get_or_insert_default()
    }

    #[inline]
    pub(super) fn is_on_demand(&self, speaker: Option<EntityId>, relation: RelationId) -> bool {
        match speaker {
            None => self.engine.maintenance.is_on_demand(relation),
            // Looking a speaker up is a cache miss, which is needless if nobody has such a rule.
            Some(_)
                if relation.index() < self.engine.vocabulary.relations.len()
                    && self.engine.speakers_with_rules(relation).len() == 0 =>
            {
                false
            }
            Some(speaker) => {
                self.engine.voice(speaker).is_some_and(|voice| voice.loaded.has_rules_for(relation))
            }
        }
    }

    /// Whether the goal may meet an unfinished call, and so cannot be run as a test.
    pub(super) fn must_wait(&self, goal: &Goal, scope: Scope<'e>) -> bool {
        if scope.answering.is_none() || goal.negated {
            return false;
        }
        match &goal.literal {
            Literal::Either(branches) => {
                branches.iter().flatten().any(|goal| self.must_wait(goal, scope))
            }
            Literal::Atom(Speaker::Own, atom) => {
                self.is_on_demand(scope.voice.speaker, atom.relation)
            }
            Literal::Atom(Speaker::Controller, atom) => self.is_on_demand(None, atom.relation),
            Literal::Atom(Speaker::Named(_), atom) => {
                self.engine.speakers_with_rules(atom.relation).len() > 0
            }
            _ => false,
        }
    }

    /// Puts the rest of a rule body aside if `call` is unfinished, and says whether it did.
    pub(super) fn suspend(
        &mut self,
        call: &Call,
        atom: &'e Atom,
        rest: &[&'e Goal],
        scope: Scope<'e>,
        bindings: &Bindings,
    ) -> Result<bool, Exhausted> {
        if scope.answering.is_none()
            || !self.is_on_demand(call.speaker, call.relation)
            || self.calls().finished.contains_key(call)
        {
            return Ok(false);
        }
        let run = &mut self.calls().run;
        let waiter =
            Rc::new(Waiter { atom, rest: rest.to_vec(), scope, bindings: bindings.clone() });
        let entry = run.open.entry(call.clone());
        let position = entry.index();
        let open = entry.or_insert_with(|| {
            run.tasks.push_back(Task::Start(position));
            Open::default()
        });
        let known = open.answers.len();
        run.tasks.extend((0..known).map(|answer| Task::Resume(waiter.clone(), position, answer)));
        open.waiters.push(waiter);
        self.spend(KEEPING as usize + rest.len() + known).map(|()| true)
    }

    /// All the rows of a call.
    pub(super) fn answers(&mut self, call: Call) -> Result<Rc<IndexSet<Row>>, Exhausted> {
        if let Some(answers) = self.calls().finished.get(&call).cloned() {
            self.purpose_mattered |= self.calls().read_purpose;
            return Ok(answers);
        }
        let run = Run {
            open: [(call.clone(), Open::default())].into_iter().collect(),
            tasks: [Task::Start(0)].into(),
        };
        let outer = std::mem::replace(&mut self.calls().run, run);
        let mattered = std::mem::take(&mut self.purpose_mattered);
        let flow = self.work();
        self.calls().read_purpose |= self.purpose_mattered;
        self.purpose_mattered |= mattered;
        let run = std::mem::replace(&mut self.calls().run, outer);
        any(flow)?;
        let finished = &mut self.calls().finished;
        finished.extend(run.open.into_iter().map(|(call, open)| (call, Rc::new(open.answers))));
        Ok(finished.get(&call).cloned().unwrap_or_default())
    }

    /// Works out every row of one of a speaker's relations, for what it costs.
    pub fn exhaust(
        &mut self,
        speaker: EntityId,
        relation: RelationId,
        width: usize,
        purpose: PurposeId,
    ) -> Result<(), Exhausted> {
        self.answers(Call {
            speaker: Some(speaker),
            relation,
            purpose,
            pattern: Row::from_elem(Val::FREE, width),
        })
        .map(drop)
    }

    fn work(&mut self) -> Flow {
        while let Some(task) = self.calls().run.tasks.pop_front() {
            match task {
                Task::Start(position) => self.start(position)?,
                Task::Resume(waiter, position, answer) => {
                    let Waiter { atom, ref rest, scope, ref bindings } = *waiter;
                    let row = self.calls().run.open[position].answers[answer].clone();
                    let mut conclude =
                        |solver: &mut Self, bindings: &Bindings| solver.conclude(scope, bindings);
                    let mut solve_rest = |solver: &mut Self, bindings: &Bindings| {
                        solver.solve(
                            &mut rest.iter().copied(),
                            &mut Branch::new(scope, bindings, &mut conclude),
                        )
                    };
                    self.take_row(atom, &row, &mut Branch::new(scope, bindings, &mut solve_rest))?;
                }
            }
        }
        Ok(())
    }

    fn start(&mut self, position: usize) -> Flow {
        let Some(call) = self.calls().run.open.get_index(position).map(|(call, _)| call.clone())
        else {
            return Ok(());
        };
        self.each_stated_row(&call, &mut |solver, row| solver.answer(position, row.into()))?;
        let Some(voice) = self.engine.voice_of(call.speaker) else { return Ok(()) };
        for rule in voice.loaded.rules_for(call.relation) {
            self.spend(1)?;
            let scope =
                Scope { answering: Some((rule, position)), ..Scope::of_rule(voice, call.purpose) };
            if rule
                .purpose
                .is_none_or(|mark| self.purpose_is_in(call.purpose, EntityId::of_purpose(mark)))
                && let Some(bindings) = self.enter(&rule.head, &call.pattern, scope)
            {
                self.each_solution(&rule.body.goals, scope, &bindings, &mut |solver, bindings| {
                    solver.conclude(scope, bindings)
                })?;
            }
        }
        Ok(())
    }

    fn conclude(&mut self, scope: Scope<'e>, bindings: &Bindings) -> Flow {
        let Some((rule, position)) = scope.answering else { return Ok(()) };
        self.head_row(rule, scope, bindings).map_or(Ok(()), |row| self.answer(position, row))
    }

    fn answer(&mut self, position: usize, row: Row) -> Flow {
        let run = &mut self.calls().run;
        let open = &mut run.open[position];
        let (answer, is_new) = open.answers.insert_full(row);
        let waiters = if is_new { open.waiters.as_slice() } else { &[] };
        run.tasks
            .extend(waiters.iter().map(|waiter| Task::Resume(waiter.clone(), position, answer)));
        let cost = if is_new { KEEPING as usize + waiters.len() } else { 1 };
        Ok(self.spend(cost)?)
    }
}
