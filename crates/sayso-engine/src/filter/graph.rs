//! `in` and `about`, as stored and as the row's columns add to them.

use std::rc::Rc;

use super::formula::{FALSE, Formula, TRUE};
use super::terms::Symbol;
use super::{Planner, Stuck};
use crate::IndexMap;
use crate::store::{EntityId, Link, Nodes, Val};

/// The steps that keeping one id costs, so that the budget bounds memory too.
const KEEPING: usize = 8;

/// Values, each with the rows for which it counts.
type Options = Vec<(Formula, Symbol)>;
/// For each node, the rows whose column leads to it.
pub type Leads = Rc<IndexMap<EntityId, Formula>>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Way {
    Up,
    Down,
    ToPeople,
}

impl<'e> Planner<'e> {
    /// The entities that the engine has heard of and that the column could name.
    pub(super) fn members(&mut self, input: usize) -> Rc<[EntityId]> {
        let (solver, item) = (&self.decider.solver, &self.layout.columns[input].item);
        let store = &solver.engine.store;
        let members = self.kept.members.entry(input).or_insert_with(|| {
            let pairs =
                solver.asking.overlay.iter().flat_map(|given| [&given.parents, &given.people]);
            let given = pairs.flat_map(|pairs| pairs.all()).flat_map(|&(a, b)| [a, b]);
            let all = store.pool.entities().chain(given.filter(|id| id.is_local()));
            all.filter(|&id| id != store.nobody && solver.values.fits(id.into(), item)).collect()
        });
        members.clone()
    }

    /// The entities that a symbol could be, as far as anything is stored about them.
    pub(super) fn candidates(&mut self, symbol: &Symbol) -> Rc<[EntityId]> {
        match *symbol {
            Symbol::Cell(input) | Symbol::Item(input) => self.members(input),
            Symbol::Known(value) => value.entity().into_iter().collect(),
            _ => [].into(),
        }
    }

    /// The columns, each with the rows in which it names something.
    pub(super) fn linked(&mut self, inputs: &[usize]) -> Options {
        let symbol =
            |input: usize, is_list| if is_list { Symbol::Item(input) } else { Symbol::Cell(input) };
        inputs
            .iter()
            .map(|&input| {
                (self.outside(input, []), symbol(input, self.layout.columns[input].is_list))
            })
            .collect()
    }

    fn walk(&mut self, start: EntityId, way: Way) -> Result<Nodes, Stuck> {
        self.ask(|solver| match way {
            Way::Up => solver.above_as_seen(start, true),
            Way::Down => solver.below(&[start], true),
            Way::ToPeople => solver.people(start, true),
        })
    }

    /// What the column could name at or under any of `nodes`.
    fn members_under(&mut self, input: usize, nodes: &[EntityId]) -> Result<Vec<Val>, Stuck> {
        let below = self.ask(|solver| solver.below(nodes, true))?;
        self.spend(KEEPING * below.len())?;
        let (values, item) = (&self.decider.solver.values, &self.layout.columns[input].item);
        Ok(below.iter().map(Val::from).filter(|&each| values.fits(each, item)).collect())
    }

    /// Each thing that the column could name with each person that it is about, lineage aside. Far
    /// fewer nodes are said to be about someone than lie under those, so the walks go down.
    /// `stand_in` gives whom to put for a person, so that those who are alike take one walk.
    pub(super) fn stated_about(
        &mut self,
        input: usize,
        mut stand_in: impl FnMut(EntityId) -> EntityId,
    ) -> Result<Vec<(EntityId, EntityId)>, Stuck> {
        let given = self.decider.solver.asking.overlay.iter().flat_map(|it| it.people.all());
        let mut said: IndexMap<EntityId, Vec<EntityId>> = IndexMap::default();
        for (resource, person) in self.engine().store.links(Link::Person).chain(given.copied()) {
            said.entry(stand_in(person)).or_default().push(resource);
        }
        let mut pairs = Vec::new();
        for (person, resources) in said {
            let members = self.members_under(input, &resources)?.into_iter();
            pairs.extend(members.filter_map(|member| Some((member.entity()?, person))));
        }
        Ok(pairs)
    }

    /// Where stored facts lead from the entity in a column. A walk's own start is left out.
    fn leads(&mut self, input: usize, way: Way) -> Result<Leads, Stuck> {
        if let Some(leads) = self.kept.leads.get(&(input, way)) {
            return Ok(leads.clone());
        }
        let mut starts: IndexMap<EntityId, Vec<Val>> = IndexMap::default();
        if way == Way::ToPeople && self.engine().lineage.graph.is_empty() {
            for (member, person) in self.stated_about(input, |person| person)? {
                starts.entry(person).or_default().push(member.into());
            }
        } else {
            for &start in self.members(input).iter() {
                let ends = self.walk(start, way)?;
                self.spend(KEEPING * ends.len())?;
                for end in ends.iter().skip(usize::from(way != Way::ToPeople)) {
                    starts.entry(end).or_default().push(start.into());
                }
            }
        }
        let leads =
            starts.into_iter().map(|(end, starts)| (end, self.among(input, starts))).collect();
        Ok(self.kept.leads.entry((input, way)).or_insert(Rc::new(leads)).clone())
    }

    fn stored(&mut self, start: &Symbol, way: Way) -> Result<Options, Stuck> {
        Ok(match *start {
            Symbol::Cell(input) | Symbol::Item(input) => {
                let own = (way != Way::ToPeople).then(|| (TRUE, start.clone()));
                own.into_iter()
                    .chain(self.leads(input, way)?.iter().map(|(&end, &rows)| (rows, end.into())))
                    .collect()
            }
            Symbol::Known(value) if let Some(start) = value.entity() => {
                self.walk(start, way)?.iter().map(|end| (TRUE, end.into())).collect()
            }
            _ => Vec::new(),
        })
    }

    pub(super) fn stored_below(&mut self, group: &Symbol) -> Result<Options, Stuck> {
        self.stored(group, Way::Down)
    }

    /// Whether stored facts lead from `start` to `end`.
    fn reaches(&mut self, start: &Symbol, way: Way, end: &Symbol) -> Result<Formula, Stuck> {
        match (start, end) {
            (Symbol::Known(start), _) if let Some(start) = start.entity() => {
                let ends = self.walk(start, way)?.iter().map(Val::from).collect();
                self.is_among(end, ends)
            }
            (&(Symbol::Cell(input) | Symbol::Item(input)), Symbol::Known(node))
                if let Some(node) = node.entity() =>
            {
                if let Some(&rows) = self.kept.reaches.get(&(input, way, node)) {
                    return Ok(rows);
                }
                let further = if way == Way::Up {
                    let mut members = self.members_under(input, &[node])?;
                    members.retain(|&each| each != node.into());
                    self.among(input, members)
                } else {
                    self.leads(input, way)?.get(&node).copied().unwrap_or(FALSE)
                };
                let own = if way == Way::ToPeople { FALSE } else { self.equal(start, end)? };
                let rows = self.formulas.either(own, further);
                self.kept.reaches.insert((input, way, node), rows);
                Ok(rows)
            }
            _ => {
                let mut options = Vec::new();
                for (rows, each) in self.stored(start, way)? {
                    let is_end = self.equal(&each, end)?;
                    options.push(self.formulas.both(rows, is_end));
                }
                Ok(self.formulas.any(options))
            }
        }
    }

    /// Whether the stored facts put `item` at or under the row.
    pub(super) fn is_under_row(&mut self, item: &Symbol) -> Result<Formula, Stuck> {
        if *item == self.row { Ok(TRUE) } else { self.reaches(item, Way::Up, &self.row.clone()) }
    }

    fn parents_reach(&mut self, way: Way, end: &Symbol) -> Result<Formula, Stuck> {
        let parents = self.linked(&self.layout.parents);
        let each = parents.iter().map(|(_, parent)| self.reaches(parent, way, end));
        let each = each.collect::<Result<Vec<_>, _>>()?;
        Ok(self.formulas.any(each))
    }

    /// Whether a parent column names `group`, or something under it.
    pub(super) fn parents_in(&mut self, group: &Symbol) -> Result<Formula, Stuck> {
        self.parents_reach(Way::Up, group)
    }

    pub(super) fn is_in(&mut self, item: &Symbol, group: &Symbol) -> Result<Formula, Stuck> {
        let stored = self.reaches(item, Way::Up, group)?;
        let added = if stored == TRUE { FALSE } else { self.parents_in(group)? };
        self.or_through_row(stored, item, added)
    }

    pub(super) fn is_about(
        &mut self,
        resource: &Symbol,
        person: &Symbol,
    ) -> Result<Formula, Stuck> {
        let stored = self.reaches(resource, Way::ToPeople, person)?;
        let mut added = vec![self.parents_reach(Way::ToPeople, person)?];
        for (_, each) in self.linked(&self.layout.people) {
            added.push(self.equal(&each, person)?);
        }
        let added = self.formulas.any(added);
        self.or_through_row(stored, resource, added)
    }

    fn or_through_row(
        &mut self,
        stored: Formula,
        item: &Symbol,
        added: Formula,
    ) -> Result<Formula, Stuck> {
        let is_under = if added == FALSE { FALSE } else { self.is_under_row(item)? };
        let added = self.formulas.both(is_under, added);
        Ok(self.formulas.either(stored, added))
    }

    /// What the way leads to from `start`, and from the row's parents if `start` is under the row.
    fn with_parents(
        &mut self,
        start: &Symbol,
        way: Way,
        mut added: Options,
    ) -> Result<Options, Stuck> {
        for (present, parent) in self.linked(&self.layout.parents) {
            let ends = self.stored(&parent, way)?;
            added.extend(
                ends.into_iter()
                    .map(|(rows, end)| (if rows == TRUE { present } else { rows }, end)),
            );
        }
        let is_under = if added.is_empty() { FALSE } else { self.is_under_row(start)? };
        let mut all = self.stored(start, way)?;
        all.extend(added.into_iter().map(|(rows, end)| (self.formulas.both(is_under, rows), end)));
        Ok(all)
    }

    pub(super) fn all_above(&mut self, item: &Symbol) -> Result<Options, Stuck> {
        self.with_parents(item, Way::Up, Vec::new())
    }

    pub(super) fn all_people(&mut self, resource: &Symbol) -> Result<Options, Stuck> {
        let named = self.linked(&self.layout.people);
        self.with_parents(resource, Way::ToPeople, named)
    }

    pub(super) fn all_below(&mut self, group: &Symbol) -> Result<Options, Stuck> {
        let (mut all, joins) = (self.stored_below(group)?, self.parents_in(group)?);
        if joins != FALSE {
            let added = self.stored_below(&self.row.clone())?;
            all.extend(
                added.into_iter().map(|(rows, item)| (self.formulas.both(joins, rows), item)),
            );
        }
        Ok(all)
    }
}
