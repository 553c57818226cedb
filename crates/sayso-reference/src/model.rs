//! The rows of every relation, for every speaker and purpose, by a naive bottom-up fixpoint.

use std::collections::{BTreeMap, BTreeSet};

use sayso_lang::ast::Relation;
use sayso_lang::value::Entity;

use crate::condition::Reader;
use crate::view::View;
use crate::vocabulary::{self, row_fits};
use crate::world::{Row, Rule, Speaker};
use crate::{Refusal, World, syntax};

/// One speaker's rows of one relation.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Table {
    pub speaker: Speaker,
    pub relation: String,
    /// A private relation may have the name of a shared one.
    pub private: bool,
}

impl Table {
    pub fn shared(speaker: Speaker, relation: &str) -> Self {
        Self { speaker, relation: relation.into(), private: false }
    }
}

/// The rows of each table under each purpose.
pub(crate) type Models = BTreeMap<(Table, Entity), BTreeSet<Row>>;

impl World {
    /// The rows of a shared relation as the controller reads them, with no `speaker` for its own
    /// and no `purpose` for the unnamed one.
    pub fn rows(
        &self,
        speaker: Option<&Entity>,
        relation: &str,
        purpose: Option<&str>,
    ) -> Vec<Row> {
        let speaker = speaker.cloned().map_or(Speaker::Controller, Speaker::Other);
        let purpose = purpose.map_or_else(vocabulary::unnamed_purpose, vocabulary::purpose);
        self.rows_of(Table::shared(speaker, relation), &purpose).cloned().collect()
    }

    pub(crate) fn rows_of(
        &self,
        table: Table,
        purpose: &Entity,
    ) -> impl Iterator<Item = &Row> + use<'_> {
        self.models.get(&(table, purpose.clone())).into_iter().flatten()
    }

    /// What a bare atom means when `speaker` writes it.
    pub(crate) fn own_table(&self, speaker: &Speaker, relation: &str) -> Table {
        let private =
            self.said.get(speaker).is_some_and(|said| said.private.contains_key(relation));
        Table { speaker: speaker.clone(), relation: relation.into(), private }
    }

    pub(crate) fn declaration(&self, speaker: &Speaker, relation: &str) -> Option<&Relation> {
        let private = self.said.get(speaker).and_then(|said| said.private.get(relation));
        private.or_else(|| self.vocabulary.relations.get(relation))
    }

    /// The models grow side by side, since `r(..) for p` reads from one into another.
    pub(crate) fn derive_models(&mut self) -> Result<(), Refusal> {
        let said = self.said.clone();
        self.models.clear();
        for (speaker, said) in &said {
            for stored in &said.rows {
                for purpose in self.purposes_under(stored.mark.as_ref()) {
                    let table = self.own_table(speaker, &stored.relation);
                    self.models.entry((table, purpose)).or_default().insert(stored.row.clone());
                }
            }
        }
        for (table, row) in self.duty_rows() {
            for purpose in self.vocabulary.every_purpose() {
                self.models.entry((table.clone(), purpose)).or_default().insert(row.clone());
            }
        }
        for stratum in self.strata(&said)? {
            let mut grew = true;
            while grew {
                grew = false;
                for (speaker, rule) in &stratum {
                    grew |= self.apply_rule(speaker, rule);
                }
            }
        }
        Ok(())
    }

    fn purposes_under(&self, mark: Option<&Entity>) -> Vec<Entity> {
        let mut purposes = self.vocabulary.every_purpose();
        purposes.retain(|purpose| mark.is_none_or(|mark| View::stored(self).is_in(purpose, mark)));
        purposes
    }

    /// Whether it gave a new row.
    fn apply_rule(&mut self, speaker: &Speaker, rule: &Rule) -> bool {
        let mut grew = false;
        for purpose in self.purposes_under(syntax::mark_of(&rule.head).as_ref()) {
            let rows = self.consequences(speaker, rule, &purpose);
            let table = self.own_table(speaker, &rule.head.relation.node);
            let known = self.models.entry((table, purpose)).or_default();
            rows.into_iter().for_each(|row| grew |= known.insert(row));
        }
        grew
    }

    fn consequences(&self, speaker: &Speaker, rule: &Rule, purpose: &Entity) -> Vec<Row> {
        let reader = Reader::of_stored_facts(self, speaker, purpose);
        let relation = self.declaration(speaker, &rule.head.relation.node);
        let rows = reader.true_bindings(&rule.body).into_iter().filter_map(|bindings| {
            let arguments = syntax::nodes(&rule.head.arguments);
            arguments.map(|term| reader.value(term, &bindings).ok()).collect::<Option<Row>>()
        });
        rows.filter(|row| relation.is_some_and(|relation| row_fits(row, relation))).collect()
    }
}
