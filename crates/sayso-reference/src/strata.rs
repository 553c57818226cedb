//! The order in which rules run: a table is complete before `not` or a quorum reads it.

use std::collections::BTreeMap;
use std::rc::Rc;

use sayso_lang::ast::{Condition, Root, Term};

use crate::model::Table;
use crate::refusal::require;
use crate::world::{Rule, Said, Speaker};
use crate::{Refusal, World, syntax};

pub(crate) type Stratum<'a> = Vec<(&'a Speaker, &'a Rule)>;

impl World {
    /// Raises each head's level until it is above all that it negates, and no lower than all else
    /// that it reads. Only a cycle through a negation can need more levels than there are rules.
    pub(crate) fn strata<'a>(
        &self,
        said: &'a BTreeMap<Speaker, Rc<Said>>,
    ) -> Result<Vec<Stratum<'a>>, Refusal> {
        let rules: Stratum<'a> = said
            .iter()
            .flat_map(|(speaker, said)| said.rules.iter().map(move |rule| (speaker, rule)))
            .collect();
        let head = |speaker, rule: &Rule| self.own_table(speaker, &rule.head.relation.node);
        let mut levels: BTreeMap<Table, usize> = BTreeMap::new();
        let mut raised = true;
        while raised {
            raised = false;
            for &(speaker, rule) in &rules {
                let reads = self.reads(speaker, rule).into_iter();
                let needed = reads.map(|(table, negated)| {
                    levels.get(&table).copied().unwrap_or(0) + usize::from(negated)
                });
                let needed = needed.max().unwrap_or(0);
                require(needed <= rules.len(), Refusal::NotStratified)?;
                let level = levels.entry(head(speaker, rule)).or_default();
                raised |= needed > *level;
                *level = needed.max(*level);
            }
        }
        let mut strata = vec![Vec::new(); rules.len() + 1];
        for (speaker, rule) in rules {
            strata[levels[&head(speaker, rule)]].push((speaker, rule));
        }
        Ok(strata)
    }

    /// Each table that the rule may read, and whether it must be complete first.
    fn reads(&self, speaker: &Speaker, rule: &Rule) -> Vec<(Table, bool)> {
        let mut reads = Vec::new();
        for (literal, negated) in syntax::literals(&rule.body) {
            let tables = match literal {
                Condition::Atom(atom) => vec![self.own_table(speaker, &atom.relation.node)],
                Condition::Says(who, atom) => {
                    self.tables_of(&who.node, speaker, &atom.relation.node)
                }
                Condition::GroupSays(_, _, atom) => self.tables_of_others(&atom.relation.node),
                _ => Vec::new(),
            };
            let counts = matches!(literal, Condition::GroupSays(..));
            reads.extend(tables.into_iter().map(|table| (table, negated || counts)));
        }
        reads
    }

    /// The tables that `who says relation(..)` may read when `writer` writes it.
    pub(crate) fn tables_of(&self, who: &Term, writer: &Speaker, relation: &str) -> Vec<Table> {
        match syntax::bare(who) {
            Some(Root::Me) => vec![self.own_table(writer, relation)],
            Some(Root::Controller) => vec![Table::shared(Speaker::Controller, relation)],
            Some(Root::Entity(who)) => vec![Table::shared(Speaker::Other(who.clone()), relation)],
            _ => self.tables_of_others(relation),
        }
    }

    fn tables_of_others(&self, relation: &str) -> Vec<Table> {
        self.speakers().map(|who| Table::shared(Speaker::Other(who.clone()), relation)).collect()
    }
}
