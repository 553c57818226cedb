//! Zombies and the findings of a dry run, in words.

use sayso::lineage::{Impact, Loss, Zombie};

use crate::output::{counted, one_line};

pub struct Note {
    pub heading: String,
    pub lines: Vec<String>,
}

pub fn of_zombies(zombies: &[Zombie], verb: &str) -> Vec<Note> {
    let note = |zombie: &Zombie| Note {
        heading: format!("{} {verb}", zombie.entity),
        lines: zombie.cause.lines().map(String::from).collect(),
    };
    zombies.iter().map(note).collect()
}

pub fn of_impact(impact: &Impact) -> Vec<Note> {
    let refusal = impact.refusal.iter().map(|cause| Note {
        heading: "the change would be refused".into(),
        lines: cause.lines().map(String::from).collect(),
    });
    let losses = impact.losses.chunk_by(|a, b| a.resource == b.resource).map(|losses| Note {
        heading: format!("{} would be closed to", losses[0].resource),
        lines: losses.iter().map(loss).collect(),
    });
    refusal.chain(of_zombies(&impact.zombies, "would become a zombie")).chain(losses).collect()
}

fn loss(loss: &Loss) -> String {
    let mut line = format!("{} to {}", loss.subjects.join(", "), loss.action);
    if !loss.fields.is_empty() {
        line += &format!(" fields({})", loss.fields.join(", "));
    }
    if !loss.purposes.is_empty() {
        let names = loss.purposes.iter().map(|name| name.as_deref().unwrap_or("(unnamed)"));
        line += &format!(" for {}", names.collect::<Vec<_>>().join(", "));
    }
    line
}

pub fn list(notes: &[Note]) -> String {
    let mut text = String::new();
    for note in notes {
        text += &format!("{}\n", one_line(&note.heading));
        text.extend(note.lines.iter().map(|line| format!("  {}\n", one_line(line))));
    }
    text
}

pub fn summary(impact: &Impact) -> String {
    if impact.refusal.is_some() {
        return String::new();
    }
    let subjects = impact.losses.iter().flat_map(|loss| &loss.subjects);
    let subjects = subjects.collect::<std::collections::BTreeSet<_>>().len();
    let zombies = counted(impact.zombies.len(), "new zombie");
    format!("{zombies}, {} would lose access\n", counted(subjects, "subject"))
}
