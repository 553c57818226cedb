//! `strict`, `lenient` and `review`, where which statements match, and what the row is under,
//! can both depend on the row.

use foldhash::HashMap;
use sayso_lang::ast::Mark;

use super::formula::{FALSE, Formula, TRUE};
use super::statements::Matched;
use super::terms::Symbol;
use super::{Planner, Stuck};
use crate::IndexMap;
use crate::solve::with_stack;
use crate::store::{EntityId, Marks, Val};
use crate::voice::RESOURCE;

/// Past this many statements that may or may not be left, a verdict is not looked for.
const MOST_OPEN: usize = 10;
/// The steps that keeping one formula for a node costs, so that the budget bounds memory too.
const KEEPING: usize = 2;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Reached {
    /// For each match.
    statements: Vec<Formula>,
    strict: Formula,
    lenient: Formula,
    /// It has permits only where it is positive, so a strict gate would change nothing.
    is_settled: bool,
}

impl Reached {
    fn by_none(matches: &[Matched<'_>]) -> Self {
        let statements = vec![FALSE; matches.len()];
        Self { statements, strict: FALSE, lenient: FALSE, is_settled: false }
    }
}

struct Flow<'m, 'e> {
    matches: &'m [Matched<'e>],
    /// `None` is the top.
    attached: IndexMap<Option<EntityId>, Vec<(usize, Formula)>>,
    reached: HashMap<EntityId, Reached>,
}

impl<'e> Planner<'e> {
    fn marked(&self, mark: Mark) -> impl Iterator<Item = EntityId> + use<'e> {
        self.layout.marked.iter().filter(move |each| each.1.has(mark)).map(|each| each.0)
    }

    fn marks_above(&self, dimension: usize) -> Marks {
        let hierarchy = self.decider.solver.hierarchy(false);
        self.decider.above(dimension).map(|above| hierarchy.marks(above)).unwrap_or_default()
    }

    fn is_under_mark(&mut self, mark: Mark) -> Formula {
        if self.marks_above(RESOURCE).has(mark) {
            return TRUE;
        }
        let each: Vec<_> =
            self.marked(mark).map(|node| self.is_under(&self.row.clone(), node)).collect();
        self.formulas.any(each)
    }

    /// Where each of the matches reaches the cell in every dimension.
    pub(super) fn left(&mut self, matches: &[Matched<'e>], matched: &[Formula]) -> Vec<Formula> {
        let mut left = matched.to_vec();
        if self.layout.marked.is_empty() {
            return left;
        }
        self.decider.solver.purpose_mattered |= self.engine().store.has_marked_purpose;
        let gated = [Mark::Strict, Mark::Lenient].map(|mark| self.is_under_mark(mark));
        if gated != [FALSE; 2] {
            left = self.reaching_element(matches);
        }
        for dimension in RESOURCE + 1..self.decider.dimension_count() {
            let marks = self.marks_above(dimension);
            let end = self.decider.above(dimension).map(|above| above.as_slice()[0]);
            let Some(end) = end.filter(|_| marks.has(Mark::Strict) || marks.has(Mark::Lenient))
            else {
                continue;
            };
            let mut flow =
                Flow { matches, attached: IndexMap::default(), reached: HashMap::default() };
            for (position, each) in matches.iter().enumerate() {
                self.statement = Some(each.statement);
                self.refuel();
                let nodes = self.decider.attachments(each.statement, dimension);
                let rows =
                    if nodes.is_ok() { matched[position] } else { self.opaque(Stuck::BUDGET) };
                for node in nodes.unwrap_or(vec![None]) {
                    flow.attached.entry(node).or_default().push((position, rows));
                }
            }
            let reached = self.reach(&mut flow, end).statements;
            left = left.into_iter().zip(reached).map(|(a, b)| self.formulas.both(a, b)).collect();
        }
        let tangled = self.tangled().unwrap_or(TRUE);
        if tangled != FALSE {
            self.statement = Some(matches[0].statement);
            let opaque = self.opaque(Stuck("a parent column would move the subject, or another part of the request, under a mark"));
            left = left
                .iter()
                .zip(matched)
                .map(|(&left, &matched)| {
                    let unsure = self.formulas.both(matched, opaque);
                    self.formulas.choose(tangled, unsure, left)
                })
                .collect();
        }
        left
    }

    /// Where the row's parents are also those of another element than the resource, and marks bear on it.
    fn tangled(&mut self) -> Result<Formula, Stuck> {
        let present = self.linked(&self.layout.parents);
        let has_parents = self.formulas.any(present.iter().map(|each| each.0));
        if has_parents == FALSE {
            return Ok(FALSE);
        }
        let dimensions = RESOURCE + 1..self.decider.dimension_count();
        let ends =
            dimensions.filter_map(|dimension| Some(self.decider.above(dimension)?.as_slice()[0]));
        let categories = self.decider.elements[self.decider.element].categories.unwrap_or_default();
        let mut options = Vec::new();
        for end in ends.chain(categories.iter().copied()).collect::<Vec<_>>() {
            let is_under = self.is_under_row(&end.into())?;
            for &(node, _) in self.layout.marked.iter().filter(|_| is_under != FALSE) {
                let is_marked = self.is_in(&end.into(), &node.into())?;
                options.push(self.formulas.all([is_under, has_parents, is_marked]));
            }
        }
        Ok(self.formulas.any(options))
    }

    fn reaching_element(&mut self, matches: &[Matched<'e>]) -> Vec<Formula> {
        let mut flow = Flow { matches, attached: IndexMap::default(), reached: HashMap::default() };
        for (position, each) in matches.iter().enumerate() {
            let voice = each.statement.voice;
            self.statement = Some(each.statement);
            for &target in &each.statement.statement().resources {
                let node = voice.node(target);
                let covers = if node.is_some() {
                    TRUE
                } else {
                    self.covers(voice, target, self.decider.element)
                };
                let rows = self.formulas.both(each.apart_from_resource, covers);
                flow.attached.entry(node).or_default().push((position, rows));
            }
        }
        let row = self.reach_row(&mut flow);
        let Some(categories) = self.decider.elements[self.decider.element].categories else {
            return row.statements;
        };
        let mut parents = vec![(TRUE, row)];
        parents.extend(categories.iter().map(|&category| (TRUE, self.reach(&mut flow, category))));
        self.receive(matches, parents).statements
    }

    /// Parents that the same has reached count as one.
    fn reach_row(&mut self, flow: &mut Flow<'_, 'e>) -> Reached {
        let (row, top) = (self.row.clone(), self.top(flow));
        let mut parents: IndexMap<Reached, Vec<Formula>> = IndexMap::default();
        let mut children: IndexMap<Reached, Vec<Val>> = IndexMap::default();
        for &child in self.candidates(&row).iter() {
            for parent in self.decider.solver.hierarchy(true).parents(child).collect::<Vec<_>>() {
                children.entry(self.reach(flow, parent)).or_default().push(child.into());
            }
        }
        for (reached, children) in children {
            parents.entry(reached).or_default().push(self.row_among(children));
        }
        for &input in &self.layout.parents {
            let mut named: IndexMap<Reached, Vec<Val>> = IndexMap::default();
            for &parent in self.members(input).iter() {
                named.entry(self.reach(flow, parent)).or_default().push(parent.into());
            }
            named.shift_remove(&top);
            let others = self.outside(input, named.values().flatten().copied());
            parents.entry(top.clone()).or_default().push(others);
            for (reached, named) in named {
                parents.entry(reached).or_default().push(self.among(input, named));
            }
        }
        let is_root = !self.formulas.any(parents.values().flatten().copied());
        parents.entry(top).or_default().push(is_root);
        let parents =
            parents.into_iter().map(|(reached, rows)| (self.formulas.any(rows), reached)).collect();
        let mut reached = self.receive(flow.matches, parents);
        for (node, own) in &flow.attached {
            let is_row = self.row_among(node.iter().copied().map(Val::from).collect());
            self.attach(&mut reached, own, is_row);
        }
        let [strict, lenient] = [Mark::Strict, Mark::Lenient]
            .map(|mark| self.row_among(self.marked(mark).map(Val::from).collect()));
        let is_settled = reached.is_settled && strict == FALSE;
        Reached {
            strict: self.formulas.either(reached.strict, strict),
            lenient,
            is_settled,
            ..reached
        }
    }

    pub(super) fn row_among(&mut self, entities: Vec<Val>) -> Formula {
        match self.row {
            Symbol::Known(row) => entities.contains(&row).into(),
            _ => self.among(super::ID, entities),
        }
    }

    fn top(&mut self, flow: &Flow<'_, 'e>) -> Reached {
        let mut top = Reached::by_none(flow.matches);
        self.attach(&mut top, flow.attached.get(&None).map_or(&[], |own| own), TRUE);
        top
    }

    fn attach(&mut self, reached: &mut Reached, own: &[(usize, Formula)], among: Formula) {
        for &(position, rows) in own.iter().filter(|_| among != FALSE) {
            let rows = self.formulas.both(among, rows);
            reached.statements[position] = self.formulas.either(reached.statements[position], rows);
            reached.is_settled = false;
        }
    }

    fn reach(&mut self, flow: &mut Flow<'_, 'e>, node: EntityId) -> Reached {
        // Past the budget the filter is refused, so what is given then does not matter.
        if self.spend(flow.matches.len()).is_err() {
            return Reached::by_none(flow.matches);
        }
        if let Some(reached) = flow.reached.get(&node) {
            return reached.clone();
        }
        let parents: Vec<_> = self.decider.solver.hierarchy(true).parents(node).collect();
        let parents: Vec<_> = parents
            .into_iter()
            .map(|parent| (TRUE, with_stack(|| self.reach(flow, parent))))
            .collect();
        if self.spend(KEEPING * flow.matches.len()).is_err() {
            return Reached::by_none(flow.matches);
        }
        let mut reached =
            if parents.is_empty() { self.top(flow) } else { self.receive(flow.matches, parents) };
        self.attach(&mut reached, flow.attached.get(&Some(node)).map_or(&[], |own| own), TRUE);
        let marks = self.engine().store.node(node).map(|node| node.marks).unwrap_or_default();
        reached.strict = self.formulas.either(reached.strict, marks.has(Mark::Strict).into());
        reached.lenient = marks.has(Mark::Lenient).into();
        flow.reached.insert(node, reached.clone());
        reached
    }

    /// Each parent comes with the rows for which it is one.
    fn receive(
        &mut self,
        matches: &[Matched<'e>],
        mut parents: Vec<(Formula, Reached)>,
    ) -> Reached {
        parents.retain(|parent| parent.0 != FALSE);
        let is_alone = parents.len() == 1;
        if is_alone && (parents[0].1.is_settled || parents[0].1.strict == FALSE) {
            return Reached { lenient: FALSE, ..parents.remove(0).1 };
        }
        let (mut strict, mut shut, mut open, mut positive) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (rows, parent) in &parents {
            let is_positive = self.is_positive(matches, &parent.statements);
            strict.push(self.formulas.both(*rows, parent.strict));
            shut.push(self.formulas.all([*rows, parent.strict, !is_positive]));
            open.push(self.formulas.all([*rows, parent.lenient, is_positive, (!is_alone).into()]));
            positive.push(is_positive);
        }
        let [strict, shut, open] = [strict, shut, open].map(|each| self.formulas.any(each));
        let open = self.formulas.both(!strict, open);
        let mut statements = Vec::new();
        for (position, each) in matches.iter().enumerate() {
            let offers: Vec<_> = parents
                .iter()
                .map(|(rows, parent)| self.formulas.both(*rows, parent.statements[position]))
                .collect();
            let mut parts = vec![self.formulas.any(offers.iter().copied())];
            parts.extend(each.statement.permits().then_some(!shut));
            if open != FALSE {
                let kept: Vec<_> =
                    offers.iter().zip(&positive).map(|(&a, &b)| self.formulas.both(a, b)).collect();
                parts.push(self.formulas.any(kept.into_iter().chain([!open])));
            }
            statements.push(self.formulas.all(parts));
        }
        Reached { statements, strict, lenient: FALSE, is_settled: is_alone && strict == TRUE }
    }

    /// Where a permit and a forbid are both left, under `review`.
    pub(super) fn conflict(
        &mut self,
        matches: &[Matched<'e>],
        left: &[Formula],
        positive: Formula,
    ) -> Formula {
        if self.engine().store.reviewed.is_empty() {
            return FALSE;
        }
        let some_left = |planner: &mut Self, picks: &dyn Fn(&Self, &Matched<'e>) -> bool| {
            let picked: Vec<_> = matches
                .iter()
                .zip(left)
                .filter(|each| picks(planner, each.0))
                .map(|each| *each.1)
                .collect();
            planner.formulas.any(picked)
        };
        let permits = some_left(self, &|_, each| each.statement.permits());
        let forbids = some_left(self, &|_, each| !each.statement.permits());
        let evading =
            some_left(self, &|planner, each| planner.decider.might_be_reviewed(each.statement));
        let is_marked = (0..self.decider.dimension_count())
            .any(|each| self.marks_above(each).has(Mark::Review));
        let reviewed = [
            is_marked.into(),
            self.is_under_mark(Mark::Review),
            self.formulas.both(positive, evading),
        ];
        let reviewed = self.formulas.any(reviewed);
        self.formulas.all([permits, forbids, reviewed])
    }

    /// Where an officer has approved just the statements that are left.
    pub(super) fn approved(&mut self, matches: &[Matched<'e>], left: &[Formula]) -> Formula {
        if self.decider.solver.favourable || !self.hears_verdicts {
            return self.decider.solver.favourable.into();
        }
        let open: Vec<_> =
            (0..left.len()).filter(|&each| ![TRUE, FALSE].contains(&left[each])).collect();
        if open.len() > MOST_OPEN {
            self.statement = Some(matches[open[0]].statement);
            return self.opaque(Stuck(
                "whether an officer's verdict stands depends on it, and on too many others",
            ));
        }
        let mut options = Vec::new();
        for choice in 0..1 << open.len() {
            let is_left = |each: usize| {
                open.binary_search(&each).map_or(left[each] == TRUE, |bit| choice >> bit & 1 == 1)
            };
            let present =
                (0..left.len()).filter(|&each| is_left(each)).map(|each| matches[each].statement);
            if self.decider.verdict(present).reason() == sayso_lang::Reason::Policy {
                options.push(self.formulas.all(
                    open.iter().map(|&each| if is_left(each) { left[each] } else { !left[each] }),
                ));
            }
        }
        self.formulas.any(options)
    }
}
