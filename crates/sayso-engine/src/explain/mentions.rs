//! The statements and stances that had a part in a cell, with their paths.

use sayso_lang::Place;
use sayso_lang::ast::Mark;
use sayso_lang::program::{Target, Tier};

use super::{Evidence, MOST_SHOWN, Mention, Path, Standing};
use crate::decide::{Cell, Decider, Detail, Fate, Hearing, Layer, Match, Ruling, Turn};
use crate::store::EntityId;
use crate::voice::{ACTION, DECLARED, PURPOSE, RESOURCE, SUBJECT, Voice};

impl<'e> Decider<'e> {
    pub(super) fn mentions(&mut self, cell: &Cell<'e>) -> Vec<Mention> {
        self.turn_to(cell);
        if self.has_lineage_turns(cell) {
            return self.derived_mentions(cell, true);
        }
        let mut mentions = Vec::new();
        let (deciding, others): (Vec<_>, Vec<_>) =
            cell.turns.iter().partition(|turn| turn.ruling == cell.ruling);
        let held_back = others.into_iter().filter(|turn| turn.ruling == Ruling::None);
        let outvoted = cell
            .turns
            .iter()
            .filter(|turn| turn.ruling > cell.ruling && turn.ruling != Ruling::None);
        for turn in deciding.into_iter().chain(held_back) {
            self.add_turn(cell, turn, None, &mut mentions);
        }
        for turn in outvoted {
            self.add_turn(
                cell,
                turn,
                Some("everyone that it is about must allow it"),
                &mut mentions,
            );
        }
        if let Some((turns, why)) = self.passed_over(cell) {
            let opposed = turns
                .iter()
                .filter(|turn| turn.ruling != cell.ruling && turn.ruling != Ruling::None);
            opposed.for_each(|turn| self.add_turn(cell, turn, Some(why), &mut mentions));
        }
        mentions.sort_by_key(|mention| mention.standing);
        mentions
    }

    /// What the layers below the deciding one would have said, and why they did not get to.
    fn passed_over(&mut self, cell: &Cell<'e>) -> Option<(Vec<Turn<'e>>, &'static str)> {
        if self.detail == Detail::Brief || self.hearing() == Hearing::Overriding {
            return None;
        }
        self.turn_to(cell);
        let (passed_over, why) = if cell.turns.first()?.ruling != Ruling::None {
            (
                self.traced(|decider| decider.ask_people().ruling),
                "the controller's locked statements come first",
            )
        } else if cell.turns.iter().all(|turn| turn.layer != Layer::Default) {
            (
                self.traced(|decider| decider.ask_controller(Layer::Default)),
                "a person's own word comes before the controller's defaults",
            )
        } else {
            return None;
        };
        Some((passed_over.turns, why))
    }

    /// `overridden` is why the whole turn did not count.
    pub(super) fn add_turn(
        &mut self,
        cell: &Cell<'e>,
        turn: &Turn<'e>,
        overridden: Option<&str>,
        mentions: &mut Vec<Mention>,
    ) {
        let strongest =
            turn.matches.iter().find(|(_, fate)| *fate == Fate::Left).map(|&(each, _)| each);
        let mut parts: Vec<_> = turn
            .matches
            .iter()
            .map(|&(each, fate)| (each, self.standing(each, fate, strongest, turn)))
            .collect();
        parts.sort_by_key(|(_, (standing, _))| *standing);
        for (each, (standing, remark)) in parts {
            let (standing, remark) = match overridden {
                Some(why) if standing <= Standing::Agrees => (
                    if turn.set_aside { Standing::SetAside } else { Standing::Overridden },
                    Some(why.into()),
                ),
                Some(_) => continue,
                None => (standing, remark),
            };
            if mentions.iter().filter(|mention| mention.standing == standing).count() < MOST_SHOWN {
                self.turn_to(cell);
                let mut mention = self.mention(each, standing, remark);
                if self.detail == Detail::Full {
                    self.add_grounds(each, &mut mention);
                }
                mentions.push(mention);
            }
        }
        for &(voice, position) in
            turn.stances.iter().take(MOST_SHOWN.saturating_sub(mentions.len()))
        {
            self.turn_to(cell);
            mentions.push(self.stance(voice, position, turn.ruling, overridden));
        }
    }

    fn standing(
        &self,
        each: Match<'e>,
        fate: Fate,
        strongest: Option<Match<'e>>,
        turn: &Turn<'e>,
    ) -> (Standing, Option<String>) {
        let (Fate::Left, Some(strongest)) = (fate, strongest) else {
            let Fate::HeldBack { mark, gate } = fate else { return (Standing::HeldBack, None) };
            let gate = self.name(gate);
            let why = match mark {
                Mark::Lenient => {
                    format!("{gate} is lenient and permitted, which sets its siblings aside")
                }
                _ => format!("{gate} is strict, and is not itself permitted"),
            };
            return (Standing::HeldBack, Some(why));
        };
        let (own, winning) = (each.statement().priority, strongest.statement().priority);
        match (turn.reviewed, each.permits() == strongest.permits()) {
            (true, _) => (Standing::InConflict, None),
            (_, true)
                if (each.voice.speaker, each.position)
                    == (strongest.voice.speaker, strongest.position) =>
            {
                (Standing::Decides, None)
            }
            (_, true) => (Standing::Agrees, None),
            _ if own == winning => (Standing::Overridden, Some("a forbid wins a tie".into())),
            _ => (Standing::Overridden, Some(format!("its priority, {own}, is below {winning}"))),
        }
    }

    /// The file and line of a place in a speaker's own copy of a text that others may share.
    pub(super) fn location(&self, voice: Voice<'e>, place: &Place) -> (String, usize) {
        let said = voice.speaker.and_then(|speaker| self.solver.engine.speakers.said.get(&speaker));
        match said.and_then(|said| said.origin.as_deref()) {
            Some((name, first_line)) => {
                (name.clone(), first_line + place.line() - place.source.first_line())
            }
            None => (place.source.name().into(), place.line()),
        }
    }

    fn mention_at(
        &self,
        voice: Voice<'e>,
        place: &Place,
        layer: &'static str,
        standing: Standing,
        remark: Option<String>,
    ) -> Mention {
        let (file, line) = self.location(voice, place);
        let speaker = voice.speaker.map_or("controller".into(), |id| self.name(id));
        let text = super::text::tidied(place.text());
        Mention {
            standing,
            layer,
            speaker,
            label: None,
            file,
            line,
            text,
            remark,
            paths: Vec::new(),
            facts: Vec::new(),
            lineage: Vec::new(),
        }
    }

    pub(super) fn mention(
        &self,
        each: Match<'e>,
        standing: Standing,
        remark: Option<String>,
    ) -> Mention {
        let statement = each.statement();
        let layer = match (statement.tier, each.voice.speaker) {
            (Tier::AtLeast | Tier::AtMost, _) => "bound",
            _ if statement.function.is_some() => "function",
            (_, Some(_)) => "person",
            (Tier::Default, None) => "default",
            (Tier::Ordinary, None) => "locked",
        };
        Mention {
            label: statement.label.clone(),
            ..self.mention_at(each.voice, &statement.place, layer, standing, remark)
        }
    }

    fn stance(
        &mut self,
        voice: Voice<'e>,
        position: usize,
        ruling: Ruling,
        overridden: Option<&str>,
    ) -> Mention {
        let stance = &voice.loaded.program.stances[position];
        let shut_out = ruling == Ruling::Forbidden && !stance.open_to.is_empty();
        let remark = overridden.map(String::from).or_else(|| {
            shut_out.then(|| {
                format!("it does not admit {} to this", self.name(self.solver.asking.subject))
            })
        });
        let standing = if overridden.is_some() { Standing::Overridden } else { Standing::Decides };
        let mut mention = self.mention_at(voice, &stance.place, "stance", standing, remark);
        self.add_target(voice, &stance.open_to, SUBJECT, true, &mut mention);
        self.add_target(voice, &[stance.on], RESOURCE, false, &mut mention);
        mention
    }

    /// The paths and the facts by which a statement matches.
    fn add_grounds(&mut self, each: Match<'e>, mention: &mut Mention) {
        let statement = each.statement();
        self.add_target(each.voice, &statement.subjects, SUBJECT, each.permits(), mention);
        self.add_attachment(each, ACTION, mention);
        self.add_target(each.voice, &statement.resources, RESOURCE, false, mention);
        (PURPOSE..self.dimension_count())
            .for_each(|dimension| self.add_attachment(each, dimension, mention));
        for &(dimension, _) in &statement.dimensions {
            if self.above(DECLARED + dimension).is_none() {
                let name = self.dimension_name(DECLARED + dimension);
                mention.facts.push(Evidence::plain(format!(
                    "the request gives no {name}, and what is unknown never helps"
                )));
            }
        }
        if let Some(condition) = &statement.condition {
            mention.facts.extend(self.evidence(condition, each.scope(self.purpose)));
        }
    }

    fn add_attachment(&mut self, each: Match<'e>, dimension: usize, mention: &mut Mention) {
        let node =
            self.attachments(each, dimension).unwrap_or_default().into_iter().flatten().next();
        mention.paths.extend(node.and_then(|node| self.path(dimension, node)));
    }

    fn add_target(
        &mut self,
        voice: Voice<'e>,
        targets: &[Target],
        dimension: usize,
        permits: bool,
        mention: &mut Mention,
    ) {
        let covering = targets.iter().find(|&&target| {
            self.covers(voice, target, dimension, self.element, permits) == Ok(true)
        });
        let Some(&target) = covering else { return };
        mention.paths.extend(voice.node(target).and_then(|node| self.path(dimension, node)));
        if let Target::Every(id) = target {
            let end = self
                .ends(dimension, self.element)
                .find(|&end| self.solver.values.type_of(end) == id);
            let top = format!("every {}", self.solver.engine.vocabulary.type_name(id));
            mention.paths.extend(end.map(|end| Path {
                dimension: self.dimension_name(dimension).into(),
                nodes: vec![self.name(end), top],
            }));
        }
        if let Target::Category(relation) = target {
            let (mut ends, purpose) = (self.ends(dimension, self.element), self.purpose);
            let member = ends.find(|&end| {
                self.solver.has_row(voice.speaker, relation, &[end.into()], purpose) == Ok(true)
            });
            mention
                .facts
                .extend(member.map(|member| self.category_evidence(voice, relation, member)));
        }
    }

    pub(super) fn dimension_name(&self, dimension: usize) -> &'e str {
        let vocabulary = &self.solver.engine.vocabulary;
        match dimension {
            RESOURCE => "resource",
            SUBJECT => "subject",
            ACTION => "action",
            PURPOSE => "purpose",
            declared => vocabulary.type_name(vocabulary.dimensions[declared - DECLARED]),
        }
    }

    /// An action or a purpose as a statement names it, and any other node as an entity.
    pub(super) fn node_name(&self, dimension: usize, node: EntityId) -> String {
        let name = self.solver.values.name(node);
        if [ACTION, PURPOSE].contains(&dimension) {
            sayso_lang::value::spelling::name(name.id()).into()
        } else {
            name.to_string()
        }
    }

    /// The present element, if it is the field of a record and so not a node.
    pub(super) fn field_name(&self) -> Option<String> {
        let element = &self.elements[self.element];
        Some(format!(
            "{} of {}",
            element.categories.and(element.field())?,
            self.name(element.resource)
        ))
    }

    fn path(&self, dimension: usize, end: EntityId) -> Option<Path> {
        let hierarchy = self.solver.hierarchy(true);
        let own = *self.above(dimension)?.as_slice().first()?;
        let (field, nodes) = match hierarchy.path(&[own], end) {
            Some(nodes) => (None, nodes),
            None => {
                (self.field_name(), hierarchy.path(&self.elements[self.element].starts(), end)?)
            }
        };
        let nodes =
            field.into_iter().chain(nodes.into_iter().map(|node| self.node_name(dimension, node)));
        Some(Path { dimension: self.dimension_name(dimension).into(), nodes: nodes.collect() })
    }
}
