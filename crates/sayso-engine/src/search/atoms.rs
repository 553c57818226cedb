//! Restricts the terms of an atom to the rows that agree with what is known of the others.

use sayso_lang::condition::{Atom, Speaker, Term};
use sayso_lang::vocabulary::PurposeId;

use super::conditions::{Domains, Frame, Impossible, Narrowed};
use super::narrow::{Narrower, Set, entities};
use crate::store::{EntityId, Row, Val};

/// Rules within rules that are followed for a program that many people say.
const DEEPEST: u32 = 3;

/// The values in each column of some rows. The last column is who says them.
type Columns = Vec<Option<Set>>;

impl<'e> Narrower<'_, 'e> {
    /// With no `speaker`, anyone's rows count.
    pub fn atom(
        &mut self,
        speaker: Option<&Speaker>,
        atom: &Atom,
        frame: Frame<'e>,
        domains: &mut Domains,
    ) -> Narrowed {
        let who = match speaker {
            Some(Speaker::Own) if frame.voice.speaker.is_some() => Some(&Term::Me),
            Some(Speaker::Own | Speaker::Controller) => None,
            Some(Speaker::Named(term)) => Some(term),
            None => Some(&Term::Wildcard),
        };
        let terms: Vec<_> = atom.arguments.iter().chain([who.unwrap_or(&Term::Wildcard)]).collect();
        let known: Columns = terms.iter().map(|term| self.values(term, frame, domains)).collect();
        let is_shared = frame.is_anyone && speaker == Some(&Speaker::Own);
        self.refuel();
        let rows = match (who, &known[atom.arguments.len()]) {
            (None, _) => self.rows_of(&[None], atom, &known),
            _ if is_shared => self.stated_rows(atom, &known),
            (_, Some(speakers)) => {
                self.rows_of(&entities(speakers).map(Some).collect::<Vec<_>>(), atom, &known)
            }
            (_, None) => self.anyones_rows(atom, &known),
        };
        let Some(mut rows) = rows else { return Ok(()) };
        rows.retain(|row| {
            let mut cells = row.iter().zip(&known);
            cells.all(|(value, known)| known.as_ref().is_none_or(|known| known.contains(value)))
        });
        let column = |position: usize| self.collect(rows.iter().map(|row| row[position]));
        let mut columns: Columns = (0..terms.len()).map(column).collect();
        let is_derived = is_shared && self.add_derived(atom, &known, frame, &mut columns);
        if rows.is_empty() && !is_derived {
            return Err(Impossible);
        }
        let mut cells = terms.into_iter().zip(columns);
        cells.try_for_each(|(term, values)| self.restrict(term, values, frame, domains))
    }

    /// The rows of these speakers, each with its speaker last. `None` is the controller.
    fn rows_of(
        &mut self,
        speakers: &[Option<EntityId>],
        atom: &Atom,
        known: &Columns,
    ) -> Option<Vec<Row>> {
        let purposes = match atom.purpose {
            Some(PurposeId::ANY) => self.decider.solver.engine.purposes_to_try().collect(),
            named => vec![named.unwrap_or(self.decider.purpose)],
        };
        let (patterns, solver) = (patterns(known), &mut self.decider.solver);
        let mut all = Vec::new();
        for &speaker in speakers {
            for pattern in &patterns {
                for &purpose in &purposes {
                    solver.spend(1).ok()?;
                    for mut row in
                        solver.rows_like(speaker, atom.relation, pattern, purpose).ok()?
                    {
                        row.push(speaker.map_or(Val::FREE, Val::from));
                        all.push(row);
                    }
                }
            }
        }
        Some(all)
    }

    /// What any speaker states outright, for whichever purpose.
    fn stated_rows(&mut self, atom: &Atom, known: &Columns) -> Option<Vec<Row>> {
        let width = atom.arguments.len();
        let mut all = Vec::new();
        let Some(said) = self.engine().store.said(atom.relation, width) else { return Some(all) };
        for pattern in patterns(known) {
            for rows in said.select(Some(Val::FREE), &pattern) {
                self.decider.solver.spend(rows.len()).ok()?;
                all.extend(
                    rows.map(|(_, row)| row[1..=width].iter().chain(&row[..1]).copied().collect()),
                );
            }
        }
        Some(all)
    }

    fn anyones_rows(&mut self, atom: &Atom, known: &Columns) -> Option<Vec<Row>> {
        let with_rules = self.engine().speakers_with_rules(atom.relation);
        (with_rules.len() <= self.limit).then_some(())?;
        let mut rows = self.stated_rows(atom, known)?;
        rows.extend(self.rows_of(&with_rules.map(Some).collect::<Vec<_>>(), atom, known)?);
        Some(rows)
    }

    /// Adds what the program's rules may derive, whoever says it. False if that is nothing.
    fn add_derived(
        &mut self,
        atom: &Atom,
        known: &Columns,
        frame: Frame<'e>,
        columns: &mut Columns,
    ) -> bool {
        let inner = Frame { depth: frame.depth + 1, ..frame };
        let mut derives = false;
        for rule in frame.voice.loaded.rules_for(atom.relation) {
            let head = || rule.head.iter().chain([&Term::Me]);
            let mut domains = Domains::default();
            // A body is tested under the purpose at hand, so one under another is not followed.
            let is_followed = inner.depth <= DEEPEST && atom.purpose.is_none();
            let mut given = head().zip(known);
            let narrowed = given
                .try_for_each(|(term, known)| {
                    self.restrict(term, known.clone(), inner, &mut domains)
                })
                .and_then(|()| {
                    self.goals(
                        if is_followed { &rule.body.goals } else { &[] },
                        inner,
                        &mut domains,
                    )
                });
            if narrowed.is_ok() {
                derives = true;
                for (term, column) in head().zip(columns.iter_mut()) {
                    let both = column.take().zip(self.values(term, inner, &domains));
                    *column =
                        both.and_then(|(mut all, more)| self.add(&mut all, more).map(|()| all));
                }
            }
        }
        derives
    }
}

/// Patterns that between them find every row that agrees with `known`. Of the columns that can have
/// several values, only the one with the fewest is given.
fn patterns(known: &Columns) -> Vec<Row> {
    let arguments = &known[..known.len() - 1];
    let only =
        |values: &Option<Set>| values.as_ref().filter(|all| all.len() == 1).map(|all| all[0]);
    let pattern: Row = arguments.iter().map(|values| only(values).unwrap_or(Val::FREE)).collect();
    let sets =
        arguments.iter().enumerate().filter_map(|(column, set)| Some((column, set.as_ref()?)));
    match sets.filter(|(_, set)| set.len() != 1).min_by_key(|(_, set)| set.len()) {
        None => vec![pattern],
        Some((column, values)) => {
            let with = |&value| {
                let mut pattern = pattern.clone();
                pattern[column] = value;
                pattern
            };
            values.iter().map(with).collect()
        }
    }
}
