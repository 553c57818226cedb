//! Literals that read relations: bare atoms, `says`, quorums, `done` and `permitted`.

use std::collections::{BTreeMap, BTreeSet};

use sayso_lang::ast::{Atom, Quorum, Root, Term, ValueType};
use sayso_lang::value::{Number, Value};

use super::literal::entity;
use super::term::{Operand, unify};
use super::{Bindings, Reader};
use crate::model::Table;
use crate::syntax::{self, nodes};
use crate::view::{Footing, View};
use crate::world::{Row, Speaker};
use crate::{Request, vocabulary};

impl Reader<'_> {
    pub(super) fn own_rows(&self, atom: &Atom, bindings: &Bindings) -> Option<BTreeSet<Bindings>> {
        let world = self.view.world;
        let operands = self.arguments(atom, bindings)?;
        Some(match atom.relation.node.as_str() {
            "done" => matches(&operands, self.deeds(atom).iter().collect(), bindings),
            relation => matches(
                &operands,
                self.rows(&world.own_table(self.speaker, relation), atom),
                bindings,
            ),
        })
    }

    /// To `done(.., resource, ..)`, what was done to something that holds the column being decided
    /// was done to that column.
    fn deeds(&self, atom: &Atom) -> Vec<Row> {
        const WHAT: usize = 2;
        let mut rows: Vec<Row> = self.view.world.done.iter().cloned().collect();
        let what = atom.arguments.get(WHAT).and_then(|term| syntax::bare(&term.node));
        if let (Some(Root::Resource), Some((_, part))) = (what, self.asked) {
            let holders: Vec<Value> =
                self.view.holders(part).into_iter().map(Value::from).collect();
            for row in rows.iter_mut().filter(|row| holders.contains(&row[WHAT])) {
                row[WHAT] = part.resource().clone().into();
            }
        }
        rows
    }

    pub(super) fn said_rows(
        &self,
        who: &Term,
        atom: &Atom,
        bindings: &Bindings,
    ) -> Option<BTreeSet<Bindings>> {
        let operands = self.arguments(atom, bindings)?;
        let speaker = match syntax::bare(who) {
            Some(Root::Me | Root::Controller) => Operand::Wildcard,
            _ => self.operand(who, bindings)?,
        };
        let mut found = BTreeSet::new();
        for table in self.view.world.tables_of(who, self.speaker, &atom.relation.node) {
            let name: Row = table.speaker.entity().cloned().map(Value::from).into_iter().collect();
            for with_row in matches(&operands, self.rows(&table, atom), bindings) {
                found.extend(unify(std::slice::from_ref(&speaker), &name, &with_row));
            }
        }
        Some(found)
    }

    /// Members must agree on the named variables, and may differ on `_`.
    pub(super) fn quorum(
        &self,
        quorum: &Quorum,
        group: &Term,
        atom: &Atom,
        bindings: &Bindings,
    ) -> Option<BTreeSet<Bindings>> {
        let world = self.view.world;
        let operands = self.arguments(atom, bindings)?;
        let known = world.known_entities();
        let mut members = self.view.at_or_under(&entity(self.value(group, bindings).ok()?)?);
        members.retain(|member| world.is_principal(member) && known.contains(member));
        let mut votes: BTreeMap<Bindings, i64> = BTreeMap::new();
        for member in &members {
            let table = Table::shared(Speaker::Other(member.clone()), &atom.relation.node);
            for said in matches(&operands, self.rows(&table, atom), bindings) {
                *votes.entry(said).or_default() += 1;
            }
        }
        let needed = match quorum {
            Quorum::Any => Number::from(1),
            Quorum::All => Number::from(members.len() as i64),
            Quorum::AtLeast(count) => count.node,
        };
        votes.retain(|_, count| Number::from(*count) >= needed);
        Some(votes.into_keys().collect())
    }

    pub(super) fn permitted(&self, atom: &Atom, bindings: &Bindings) -> Option<bool> {
        let mut arguments = nodes(&atom.arguments);
        let mut next = || entity(self.value(arguments.next()?, bindings).ok()?);
        let request = Request::plain(&next()?, &next()?, &next()?);
        let footing = match self.view.footing {
            Footing::Actual => Footing::Actual,
            Footing::Unreviewed | Footing::Favourable => Footing::Unreviewed,
        };
        let view = View { footing, ..self.view };
        let purpose = match &atom.purpose {
            Some(name) => Some(name.node.clone()),
            None if self.asked.is_some() => return Some(view.permits_for(&request, self.purpose)),
            None => self.in_never.then(|| "any".into()),
        };
        Some(view.check(&Request { purpose, ..request }).is_permit())
    }

    fn arguments<'t>(&self, atom: &'t Atom, bindings: &Bindings) -> Option<Vec<Operand<'t>>> {
        let declared = self.view.world.declaration(self.speaker, &atom.relation.node);
        let wants_dataset = |position: usize| {
            let column = declared.and_then(|relation| relation.columns.get(position));
            column.is_some_and(
                |column| matches!(&column.node, ValueType::Named(name) if name == "dataset"),
            )
        };
        let operand = |(position, term)| match self.as_dataset(term) {
            Some(dataset) if wants_dataset(position) => Some(Operand::Known(dataset)),
            _ => self.operand(term, bindings),
        };
        nodes(&atom.arguments).enumerate().map(operand).collect()
    }

    /// The table's rows in the models that the atom's `for` chooses.
    fn rows(&self, table: &Table, atom: &Atom) -> Vec<&Row> {
        let world = self.view.world;
        let purposes = match atom.purpose.as_ref().map(|name| name.node.as_str()) {
            None => vec![self.purpose.clone()],
            Some("any") => world.vocabulary.every_purpose(),
            Some(name) => vec![vocabulary::purpose(name)],
        };
        purposes.iter().flat_map(|purpose| world.rows_of(table.clone(), purpose)).collect()
    }
}

fn matches(operands: &[Operand<'_>], rows: Vec<&Row>, bindings: &Bindings) -> BTreeSet<Bindings> {
    rows.into_iter().filter_map(|row| unify(operands, row, bindings)).collect()
}
