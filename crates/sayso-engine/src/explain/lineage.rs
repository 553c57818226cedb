//! Follows a ruling up the lineage, and tells it where it was given.

use sayso_lang::program::Tier;
use sayso_lang::vocabulary::ActionId;

use super::findings::Story;
use super::{Account, Hop, MOST_SHOWN, Mention, Standing};
use crate::budget;
use crate::decide::{Cell, Decider, Hearing, Layer, Match, Ruling};
use crate::derived::{Quarry, Status};
use crate::lineage::Object;
use crate::solve::with_stack;

impl<'e> Decider<'e> {
    pub(super) fn account(&mut self, group: &[&Cell<'e>]) -> Account {
        let cell = group[0];
        self.turn_to(cell);
        if self.is_overridden(cell) {
            return self.own_account(group);
        }
        if cell.ruling == Ruling::Zombie
            && let Some(account) = self.zombie_account()
        {
            return account;
        }
        if cell.ruling == Ruling::OutOfBounds
            && self.untraced(Self::raw).1.has(Status::PERMIT | Status::PENDING)
        {
            let (whose, statements) = self.broken_bounds(Status::OUTSIDE);
            return Account {
                summary: format!("Outside the limit set by {whose}."),
                statements,
                ..Account::default()
            };
        }
        self.raw_account(group)
    }

    /// Leaves out the zombie test and the limit of the cell's own object.
    pub(super) fn raw_account(&mut self, group: &[&Cell<'e>]) -> Account {
        let cell = group[0];
        // A dataset can come to hold what was made from it, and the trail then has no end.
        let is_endless = self.solver.nesting == budget::NESTING;
        let trail = if is_endless { Vec::new() } else { self.trail(Quarry::Ruling) };
        let Some(&end) = trail.last() else { return self.own_account(group) };
        let (mut lineage, aggregates) = (self.hops(&trail), self.untraced(Self::local).aggregates);
        self.solver.nesting += 1;
        let (ruling, mut account) = self
            .at_source(end, |decider, cell| (cell.ruling, with_stack(|| decider.account(&[cell]))));
        self.solver.nesting -= 1;
        let source = lineage.last().map(|hop| hop.entity.as_str()).unwrap_or_default();
        let opening = match cell.ruling {
            Ruling::Permit if !aggregates && self.has_several_sources() => {
                format!("Every source permits it, such as {source}.")
            }
            Ruling::None if aggregates => format!("No source permits it, not {source} either."),
            Ruling::None if ruling == Ruling::Forbidden => {
                format!("It follows {source}, where a function denies it.")
            }
            _ => format!("It follows its source {source}."),
        };
        account.summary = format!("{opening} {}", account.summary);
        lineage.extend(account.lineage.drain(..).skip(1));
        account.statements.extend(self.derived_mentions(cell, false));
        if cell.ruling == Ruling::None {
            account.statements.extend(self.nearest_miss(group));
        }
        account.statements.sort_by_key(|mention| mention.standing);
        Account { lineage, ..account }
    }

    fn is_overridden(&self, cell: &Cell<'e>) -> bool {
        let names_override =
            |each: &Match<'e>| each.statement().actions.contains(&ActionId::OVERRIDE);
        self.hearing() == Hearing::Overriding
            && cell
                .turns
                .iter()
                .flat_map(|turn| &turn.matches)
                .any(|(each, _)| names_override(each))
    }

    fn has_several_sources(&self) -> bool {
        self.solver.engine.lineage.graph.sources(&self.origin()).nth(1).is_some()
    }

    /// Rules on one element of another object, with a trace.
    fn at_source<T>(
        &mut self,
        (object, element): (Object, usize),
        tell: impl FnOnce(&mut Self, &Cell<'e>) -> T,
    ) -> T {
        self.within(object, |decider| {
            decider.turn_to_element(element.min(decider.elements.len() - 1));
            let cell = decider.traced(Self::rule_on_element);
            tell(decider, &cell)
        })
    }

    /// Cells with equal stories can be told as one.
    pub(super) fn stories(&mut self, cell: &Cell<'e>) -> Vec<Story> {
        let mut stories = vec![self.story(cell)];
        if cell.ruling == Ruling::Zombie {
            stories[0].2.clear();
        } else if self.elements[cell.element].object.version.is_some() {
            self.turn_to(cell);
            let end = self.trail(Quarry::Ruling).pop();
            stories.extend(end.map(|end| {
                self.at_source(end, |decider, cell| {
                    (decider.solver.asking.resource, cell.ruling, decider.story(cell).2)
                })
            }));
        }
        stories
    }

    pub(super) fn hop(&self, object: Object, column: Option<&str>) -> Hop {
        let engine = self.solver.engine;
        let entity = if object.entity.is_local() {
            self.name(object.entity)
        } else {
            engine.origin_name(object, column)
        };
        Hop { entity, made_by: engine.maker_name(object) }
    }

    /// The present element, and then each on the trail.
    fn hops(&mut self, trail: &[(Object, usize)]) -> Vec<Hop> {
        let here = |decider: &Self, element: usize| {
            let element = &decider.elements[element.min(decider.elements.len() - 1)];
            decider.hop(element.object, element.column())
        };
        let mut hops = vec![here(self, self.element)];
        hops.extend(
            trail
                .iter()
                .map(|&(object, element)| self.within(object, |decider| here(decider, element))),
        );
        hops
    }

    /// Whether the cell was ruled on as a derived object's, and not by the ordinary layers.
    pub(super) fn has_lineage_turns(&self, cell: &Cell<'e>) -> bool {
        let column = self.elements[self.element].column();
        !self.is_overridden(cell)
            && self.version().is_some_and(|version| !version.sources_of(column).is_empty())
            || cell.turns.iter().any(|turn| matches!(turn.layer, Layer::Function(_)))
    }

    /// What was said of a derived object itself, which may or may not have `decided`.
    pub(super) fn derived_mentions(&mut self, cell: &Cell<'e>, decided: bool) -> Vec<Mention> {
        let mut mentions = Vec::new();
        for turn in &cell.turns {
            let overridden = match turn.ruling {
                _ if turn.set_aside => {
                    Some("only its function can widen access to a derived object")
                }
                ruling if ruling == cell.ruling || ruling == Ruling::None => None,
                _ if decided => Some("a denial or a review of the object itself comes first"),
                _ => Some("a source that is refused or under review comes first"),
            };
            self.add_turn(cell, turn, overridden, &mut mentions);
        }
        mentions.sort_by_key(|mention| mention.standing);
        mentions
    }

    /// Whose bounds set `flag` on the present cell, and their lines.
    pub(super) fn broken_bounds(&mut self, flag: Status) -> (String, Vec<Mention>) {
        let trail = self.trail(Quarry::Bound(flag));
        let Some(&(object, element)) = trail.last() else { return self.own_broken_bounds(flag) };
        let lineage = self.hops(&trail);
        let (whose, mut mentions) = self.within(object, |decider| {
            decider.turn_to_element(element.min(decider.elements.len() - 1));
            decider.own_broken_bounds(flag)
        });
        mentions.iter_mut().take(1).for_each(|first| first.lineage.clone_from(&lineage));
        (whose, mentions)
    }

    fn own_broken_bounds(&mut self, flag: Status) -> (String, Vec<Mention>) {
        let groups = self.bound_groups(&self.functions());
        let Some(mut lines) = groups.into_iter().find(|group| self.judge_bounds(group).has(flag))
        else {
            return ("a source".into(), Vec::new());
        };
        let whose = match (lines[0].voice.speaker, lines[0].statement().function) {
            (Some(person), _) => self.name(person),
            (None, Some(id)) => {
                format!("function:{}", self.solver.engine.vocabulary.function_name(id))
            }
            (None, None) => "the controller".into(),
        };
        lines.retain(|line| {
            if flag == Status::OUTSIDE {
                line.statement().tier == Tier::AtMost
            } else {
                self.judge_bounds(&[*line]).has(flag)
            }
        });
        (
            whose,
            lines
                .iter()
                .take(MOST_SHOWN)
                .map(|&line| self.mention(line, Standing::Bound, None))
                .collect(),
        )
    }
}
