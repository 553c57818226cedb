//! Who decides a row: the locked statements, the people that it is about, the defaults, a grant.

use foldhash::HashMap;
use sayso_lang::program::Tier;

use super::formula::{FALSE, Formula, TRUE};
use super::statements::Ruled;
use super::terms::Symbol;
use super::{Planner, Stuck};
use crate::IndexMap;
use crate::budget::Exhausted;
use crate::decide::Ruling;
use crate::store::{EntityId, Val};
use crate::voice::Voice;

/// What to ask of each person, and the answers for one who has said nothing.
pub struct Poll<'p, 'e, const N: usize> {
    pub ask: &'p dyn Fn(&mut Planner<'e>, Voice<'e>) -> [Formula; N],
    pub of_silent: [Formula; N],
    /// Whether the people behind a derived object count.
    pub inherits: bool,
}

/// The entities in a column, by the answers of their people.
type Groups<const N: usize> = IndexMap<[Formula; N], Vec<Val>>;

impl<'e> Planner<'e> {
    pub(super) fn ask_controller(&mut self, tier: Tier) -> Ruled {
        self.rule_by_list(&[(TRUE, self.engine().controller())], tier, None)
    }

    /// The rows that a locked statement permits, and those that any layer does.
    pub(super) fn ordinary(&mut self) -> (Formula, Formula) {
        let locked = self.ask_controller(Tier::Ordinary);
        let others = if locked.silent == FALSE { FALSE } else { self.ask_people() };
        let others = self.formulas.both(locked.silent, others);
        (locked.permit, self.formulas.either(locked.permit, others))
    }

    fn ask_people(&mut self) -> Formula {
        let ask = |planner: &mut Self, voice| {
            let Ruled { permit, silent } = planner.ask_person(voice);
            [TRUE, !permit, planner.formulas.both(!permit, !silent)]
        };
        let [has_people, withholds, refuses] =
            self.some_person(&Poll { ask: &ask, of_silent: [TRUE, TRUE, FALSE], inherits: true });
        let all_permit = self.formulas.both(has_people, !withholds);
        if all_permit == TRUE || refuses == TRUE {
            return !refuses;
        }
        let default = self.ask_controller(Tier::Default);
        let granted = if default.silent == FALSE { FALSE } else { self.granted() };
        let granted = self.formulas.both(default.silent, granted);
        let for_the_silent = self.formulas.either(default.permit, granted);
        let with_silent = self.formulas.both(!refuses, for_the_silent);
        if for_the_silent == TRUE {
            with_silent
        } else {
            self.formulas.either(all_permit, with_silent)
        }
    }

    pub(super) fn ask_person(&mut self, own: Voice<'e>) -> Ruled {
        let (program, element) = (&own.loaded.program, self.decider.element);
        let mut voices = vec![(TRUE, own)];
        self.statement = None;
        for delegate in &program.delegates {
            let voice = own.loaded.entity(delegate.to).and_then(|to| self.engine().voice(to));
            let Some(voice) = voice.filter(|_| self.decider.is_for(&delegate.purposes)) else {
                continue;
            };
            let heard = self.covers_any(own, &delegate.on, element);
            match voices.iter_mut().find(|known| known.1.speaker == voice.speaker) {
                Some(known) => known.0 = self.formulas.either(known.0, heard),
                None => voices.push((heard, voice)),
            }
        }
        let said = self.rule_by_list(&voices, Tier::Ordinary, None);
        let (mut covering, mut refusing) = (Vec::new(), Vec::new());
        for stance in program.stances.iter().filter(|_| said.silent != FALSE) {
            let covers = self.covers(own, stance.on, element);
            let is_ordinary = self.decider.is_ordinary_action();
            let admits =
                if is_ordinary { self.covers_subject(own, &stance.open_to, true) } else { FALSE };
            covering.push(covers);
            refusing.push(self.formulas.both(covers, !admits));
        }
        let (covers, refuses) = (self.formulas.any(covering), self.formulas.any(refusing));
        let admitted = self.formulas.all([said.silent, covers, !refuses]);
        Ruled {
            permit: self.formulas.either(said.permit, admitted),
            silent: self.formulas.both(said.silent, !covers),
        }
    }

    /// For each question, the rows that are about someone for whom it holds. People who answer
    /// alike share one test.
    pub(super) fn some_person<const N: usize>(&mut self, poll: &Poll<'_, 'e, N>) -> [Formula; N] {
        self.poll(poll).unwrap_or_else(|stuck| [(); N].map(|()| self.opaque(stuck)))
    }

    fn poll<const N: usize>(&mut self, poll: &Poll<'_, 'e, N>) -> Result<[Formula; N], Stuck> {
        let mut answers = HashMap::default();
        let starts = self.decider.elements[self.decider.element].starts();
        let people = self.people_of(&starts, poll.inherits)?;
        let mut options = vec![self.poll_among(&people, poll, &mut answers)?];
        if let Symbol::Cell(input) = self.row {
            let mut groups = Groups::default();
            for (id, people) in self.with_people(input, poll.inherits)? {
                // With the id known, one person's answer does not grow with what is stored of others.
                self.row = id.into();
                let own = self.poll_among(&people, poll, &mut HashMap::default());
                self.row = Symbol::Cell(input);
                groups.entry(own?).or_default().push(id.into());
            }
            options.push(self.by_group(input, &groups, [FALSE; N]));
        }
        for &input in &self.layout.parents {
            let mut groups = Groups::default();
            for (parent, people) in self.with_people(input, poll.inherits)? {
                groups
                    .entry(self.poll_among(&people, poll, &mut answers)?)
                    .or_default()
                    .push(parent.into());
            }
            options.push(self.by_group(input, &groups, [FALSE; N]));
        }
        for &input in &self.layout.people {
            let mut groups = Groups::default();
            for &person in self.members(input).iter() {
                groups
                    .entry(self.answer(person, poll, &mut answers)?)
                    .or_default()
                    .push(person.into());
            }
            options.push(self.by_group(input, &groups, poll.of_silent));
        }
        Ok(self.any_of_each(&options))
    }

    fn any_of_each<const N: usize>(&mut self, options: &[[Formula; N]]) -> [Formula; N] {
        std::array::from_fn(|question| self.formulas.any(options.iter().map(|each| each[question])))
    }

    fn answer<const N: usize>(
        &mut self,
        person: EntityId,
        poll: &Poll<'_, 'e, N>,
        answers: &mut HashMap<EntityId, [Formula; N]>,
    ) -> Result<[Formula; N], Stuck> {
        self.spend(1)?;
        let Some(voice) = self.engine().voice(person) else { return Ok(poll.of_silent) };
        Ok(*answers.entry(person).or_insert_with(|| (poll.ask)(self, voice)))
    }

    /// All that the column could name, each with whom it is about.
    fn with_people(
        &mut self,
        input: usize,
        inherits: bool,
    ) -> Result<Vec<(EntityId, Vec<EntityId>)>, Stuck> {
        let members = self.members(input);
        if inherits && !self.engine().lineage.graph.is_empty() {
            return members.iter().map(|&id| Ok((id, self.people_of(&[id], true)?))).collect();
        }
        self.statement = None;
        self.spend(members.len())?;
        let mut people: HashMap<_, Vec<_>> = HashMap::default();
        let (engine, mut first_silent) = (self.engine(), None);
        let stand_in = |person| match engine.voice(person) {
            Some(_) => person,
            None => *first_silent.get_or_insert(person),
        };
        for (member, person) in self.stated_about(input, stand_in)? {
            people.entry(member).or_default().push(person);
        }
        Ok(members.iter().map(|&id| (id, people.remove(&id).unwrap_or_default())).collect())
    }

    fn people_of(&mut self, nodes: &[EntityId], inherits: bool) -> Result<Vec<EntityId>, Stuck> {
        self.statement = None;
        let people = self.ask(|solver| {
            let above = solver.hierarchy(true).above(nodes);
            solver.spend(above.len())?;
            if inherits {
                solver.people_above(&above, true)
            } else {
                Ok::<_, Exhausted>(solver.hierarchy(true).people(&above))
            }
        })?;
        Ok(people.iter().collect())
    }

    fn poll_among<const N: usize>(
        &mut self,
        people: &[EntityId],
        poll: &Poll<'_, 'e, N>,
        answers: &mut HashMap<EntityId, [Formula; N]>,
    ) -> Result<[Formula; N], Stuck> {
        self.statement = None;
        let each = people.iter().map(|&person| self.answer(person, poll, answers));
        let each = each.collect::<Result<Vec<_>, _>>()?;
        Ok(self.any_of_each(&each))
    }

    /// `of_others` is the answer for whatever the groups leave out.
    fn by_group<const N: usize>(
        &mut self,
        input: usize,
        groups: &Groups<N>,
        of_others: [Formula; N],
    ) -> [Formula; N] {
        std::array::from_fn(|question| {
            let mut alike: IndexMap<Formula, Vec<Val>> = IndexMap::default();
            for (answers, entities) in
                groups.iter().filter(|each| each.0[question] != of_others[question])
            {
                alike.entry(answers[question]).or_default().extend(entities);
            }
            let mut options = Vec::new();
            if of_others[question] != FALSE {
                let others = self.outside(input, alike.values().flatten().copied());
                options.push(self.formulas.both(others, of_others[question]));
            }
            for (answer, entities) in alike.into_iter().filter(|each| each.0 != FALSE) {
                let rows = self.among(input, entities);
                options.push(self.formulas.both(rows, answer));
            }
            self.formulas.any(options)
        })
    }

    /// Proofs read stored facts only, so the id settles them.
    fn granted(&mut self) -> Formula {
        let solver = &self.decider.solver;
        if solver.favourable
            || !solver.engine.grants.may_grant_to(solver.values.key(solver.asking.subject))
        {
            return FALSE;
        }
        if let Some(&rows) = self.kept.granted.get(&self.decider.purpose) {
            return rows;
        }
        let (element, mut granted) = (self.decider.element, Vec::new());
        let own = (self.decider.elements[element].dataset, self.decider.elements[element].wanted);
        for &id in self.candidates(&self.row.clone()).iter() {
            let turned = &mut self.decider.elements[element];
            (turned.dataset, turned.wanted) = (id, true);
            self.decider.granting = self.kept.bills.remove(&id);
            self.decider.renew_budgets();
            granted.extend((self.decider.ask_grants() == Ruling::Permit).then_some(Val::from(id)));
            self.kept.bills.extend(self.decider.granting.take().map(|bill| (id, bill)));
        }
        let turned = &mut self.decider.elements[element];
        (turned.dataset, turned.wanted) = own;
        let rows = self.row_among(granted);
        self.kept.granted.insert(self.decider.purpose, rows);
        rows
    }
}
