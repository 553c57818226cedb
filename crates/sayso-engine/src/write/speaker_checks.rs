//! The checks of a submission that depend on who says it and on what the others say.

use sayso_lang::Problem;
use sayso_lang::check::unstratified;
use sayso_lang::condition::{Speaker, Term};
use sayso_lang::graph::Components;
use sayso_lang::program::Read;
use sayso_lang::value::Time;
use sayso_lang::vocabulary::{PurposeId, RelationId, Type};

use super::speakers::Checked;
use crate::solve::Solver;
use crate::store::{EntityId, Values};
use crate::voice::{Loaded, Voice};
use crate::{Engine, IndexSet, budget};

/// A relation as someone says it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    /// `None` is the controller.
    Of(Option<EntityId>, RelationId),
    /// Stands for the relation of every speaker.
    Anyones(RelationId),
}

impl Engine {
    /// The checker cannot know the type of `me`, since any speaker may say the same text.
    pub(super) fn check_me(&self, speaker: EntityId, loaded: &Loaded) -> Checked {
        let values = Values::over(&self.store.pool);
        for row in &loaded.program.rows {
            let columns = &loaded.program.relation(&self.vocabulary, row.relation).1.columns;
            let misfit = |&(term, column): &(&Term, &Type)| {
                *term == Term::Me && !values.fits(speaker.into(), column)
            };
            if let Some((_, column)) = row.arguments.iter().zip(columns).find(misfit) {
                let message = format!(
                    "expected `{}`, but `me` is `{}`",
                    self.vocabulary.describe(column),
                    values.name(speaker)
                );
                return Err(Box::new(row.place.report(Problem::new(message))));
            }
        }
        Ok(())
    }

    fn reads_of(&self, node: Node) -> Vec<(Node, Option<&Read>)> {
        let (speaker, relation) = match node {
            Node::Of(speaker, relation) => (speaker, relation),
            Node::Anyones(relation) => {
                return self
                    .speakers_with_rules(relation)
                    .map(|each| (Node::Of(Some(each), relation), None))
                    .collect();
            }
        };
        let Some(Voice { loaded, .. }) = self.voice_of(speaker) else { return Vec::new() };
        let reads = loaded.rules_for(relation).flat_map(|rule| &rule.reads).map(|read| {
            let node = match read.speaker {
                Speaker::Own => Node::Of(speaker, read.relation),
                Speaker::Controller => Node::Of(None, read.relation),
                Speaker::Named(Term::Constant(id)) => Node::Of(loaded.entity(id), read.relation),
                Speaker::Named(_) => Node::Anyones(read.relation),
            };
            (node, Some(read))
        });
        reads.collect()
    }

    /// The rules were stratified before, so a bad cycle passes through one of the speaker's own
    /// reads of someone else.
    pub(super) fn check_stratified(&self, speaker: EntityId, loaded: &Loaded) -> Checked {
        let rules = &loaded.program.rules;
        let Some(outward) = rules
            .iter()
            .flat_map(|rule| &rule.reads)
            .find(|read| !matches!(read.speaker, Speaker::Own))
        else {
            return Ok(());
        };
        let mut nodes: IndexSet<_> =
            rules.iter().map(|rule| Node::Of(Some(speaker), rule.relation)).collect();
        let mut edges = Vec::new();
        let mut visited = 0;
        while let Some(&from) = nodes.get_index(visited) {
            for (to, read) in self.reads_of(from) {
                nodes.insert(to);
                edges.push((from, to, read));
            }
            visited += 1;
        }
        let barrier = |position: usize| edges[position].2.and_then(|read| read.barrier);
        let cycles = Components::of(edges.iter().map(|&(from, to, _)| (from, to)))
            .cycles(|position| barrier(position).is_some());
        let Some((cycle, Some(barrier))) =
            cycles.first().map(|(position, cycle)| (cycle, barrier(*position)))
        else {
            return Ok(());
        };
        let is_own = |node: &Node| matches!(node, Node::Of(Some(owner), _) if *owner == speaker);
        let leaves_speaker = |from: &Node, to: &Node| {
            is_own(from) && !is_own(to) && cycle.windows(2).any(|step| step == [*from, *to])
        };
        let culprit = edges
            .iter()
            .find(|(from, to, _)| leaves_speaker(from, to))
            .and_then(|edge| edge.2)
            .unwrap_or(outward);
        // Others' private relations are no business of this speaker's.
        let names = cycle.iter().filter_map(|node| match *node {
            Node::Of(_, relation) if is_own(node) => {
                Some(loaded.program.relation(&self.vocabulary, relation).0.into())
            }
            Node::Of(owner, relation) => {
                let (name, _) = self
                    .vocabulary
                    .relations
                    .get_index(relation.index())
                    .filter(|(_, declared)| declared.public)?;
                Some(format!(
                    "{} says {name}",
                    owner.map_or("controller".into(), |id| Values::over(&self.store.pool)
                        .name(id)
                        .to_string())
                ))
            }
            Node::Anyones(_) => None,
        });
        Err(Box::new(culprit.place.report(unstratified(barrier, names.collect()))))
    }

    /// Runs the rules over the speaker's own rows. What they cost over others' rows depends on
    /// the request, and is held to the budget of each decision.
    pub(super) fn check_cost(&self, speaker: EntityId, loaded: &Loaded, now: Time) -> Checked {
        let program = &loaded.program;
        let marks = program
            .rules
            .iter()
            .map(|rule| rule.purpose)
            .chain(program.rows.iter().map(|row| row.purpose));
        let purposes: IndexSet<_> = marks.map(|mark| mark.unwrap_or(PurposeId::ANY)).collect();
        let mut solver = Solver::new(self, now, budget::PEOPLE);
        solver.isolated = true;
        for rule in &program.rules {
            if purposes.iter().any(|&purpose| {
                solver.exhaust(speaker, rule.relation, rule.head.len(), purpose).is_err()
            }) {
                let problem = Problem::new(format!(
                    "a speaker's rules may take at most {} steps",
                    budget::PEOPLE
                ));
                return Err(Box::new(rule.place.report(
                    problem.hint("this one makes too many rows; join on shared variables"),
                )));
            }
        }
        Ok(())
    }
}
