//! A comparison as text, with long lists cut.

use std::fmt::{self, Display, Formatter};

use sayso_engine::Citation;
use sayso_lang::Outcome;
use sayso_lang::value::spelling;

use super::{Assumption, Caveat, Change, Diff, Direction, Fields, Ruling, Version, Who};

const MOST_NAMES: usize = 6;
const MOST_ENTRIES: usize = 50;
const MOST_QUOTED: usize = 200;

fn cut<T: Display>(items: impl ExactSizeIterator<Item = T>, separator: &str) -> String {
    let more = items.len().saturating_sub(MOST_NAMES);
    let shown = spelling::joined(items.take(MOST_NAMES), separator);
    if more == 0 { shown } else { format!("{shown}{separator}and {more} more") }
}

fn section<T: Display>(f: &mut Formatter<'_>, heading: &str, entries: &[T]) -> fmt::Result {
    if entries.is_empty() {
        return Ok(());
    }
    writeln!(f, "{heading}")?;
    entries.iter().take(MOST_ENTRIES).try_for_each(|entry| write!(f, "{entry}"))?;
    if entries.len() > MOST_ENTRIES {
        writeln!(f, "  and {} more, which the JSON lists", entries.len() - MOST_ENTRIES)?;
    }
    writeln!(f)
}

impl Display for Diff {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.is_empty() {
            return writeln!(f, "No difference.");
        }
        let of = |direction| {
            self.changes.iter().filter(|change| change.direction == direction).collect::<Vec<_>>()
        };
        let [gains, losses, duties] = [Direction::Gain, Direction::Loss, Direction::Duties].map(of);
        let effects = self.effects.iter().map(|effect| {
            let verb = if effect.version == Version::New { "now" } else { "no longer" };
            format!(
                "  {} {verb} does: {} ({}:{})\n",
                spelling::name(&effect.action),
                effect.change,
                effect.file,
                effect.line
            )
        });
        section(f, "Gains", &gains)?;
        section(f, "Losses", &losses)?;
        section(f, "Duties", &duties)?;
        section(f, "Effects", &effects.collect::<Vec<_>>())?;
        section(f, "Could not compare", &self.not_compared)?;
        let counted =
            |count, one, several| format!("{count} {}", if count == 1 { one } else { several });
        writeln!(
            f,
            "{}, {}, {}, {}, {} not compared",
            counted(gains.len(), "gain", "gains"),
            counted(losses.len(), "loss", "losses"),
            counted(duties.len(), "change of duties", "changes of duties"),
            counted(self.effects.len(), "effect", "effects"),
            self.not_compared.len()
        )
    }
}

impl Display for Who {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        if self.except.is_empty() {
            Ok(())
        } else {
            write!(f, " (except {})", cut(self.except.iter(), ", "))
        }
    }
}

impl Display for Assumption {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.values[..] {
            [truth] if self.is_literal => {
                write!(f, "{}{}", if truth == "true" { "" } else { "not " }, self.term)
            }
            [only] => write!(f, "{} is {only}", self.term),
            several => write!(f, "{} is ({})", self.term, cut(several.iter(), " or ")),
        }
    }
}

fn cited(citation: &Citation) -> String {
    let label = citation.label.as_ref().map_or(String::new(), |label| format!("@{label} at "));
    format!("{label}{}:{}", citation.file, citation.line)
}

impl Display for Ruling {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (self.outcome, &self.decided_by[..]) {
            (Outcome::Deny, []) if self.is_silent => f.write_str("deny, as nothing permits it"),
            (outcome, []) => outcome.fmt(f),
            (outcome, all) => write!(f, "{outcome}, by {}", cut(all.iter().map(cited), ", ")),
        }
    }
}

impl Display for Change {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let actions = if self.action_names.is_empty() {
            "anything".into()
        } else {
            cut(self.action_names.iter(), ", ")
        };
        write!(
            f,
            "  {} to {actions} on {}",
            cut(self.subjects.iter(), ", "),
            cut(self.resources.iter(), ", ")
        )?;
        match &self.fields {
            Fields::Each => {}
            Fields::Named(names) => {
                write!(f, " fields({})", cut(names.iter().map(|name| spelling::name(name)), ", "))?
            }
            Fields::Together => f.write_str(", all fields together,")?,
        }
        if !self.purpose_names.is_empty() {
            write!(f, " for {}", cut(self.purpose_names.iter(), ", "))?;
        }
        writeln!(f)?;
        let mut line = |heading: &str, text: &dyn Display| writeln!(f, "    {heading:<9} {text}");
        for (position, all) in self.when.iter().take(MOST_NAMES).enumerate() {
            line(if position == 0 { "when" } else { "or when" }, &spelling::joined(all, " and "))?;
        }
        if self.when.len() > MOST_NAMES {
            line("or", &format!("in {} more cases", self.when.len() - MOST_NAMES))?;
        }
        let known: Vec<_> =
            self.subjects.iter().filter(|who| who.stand_in).flat_map(|who| &who.known).collect();
        if !known.is_empty() {
            line("includes", &cut(crate::IndexSet::<_>::from_iter(known).into_iter(), ", "))?;
        }
        line("was", &self.old)?;
        line("now", &self.new)?;
        for (heading, own, other) in
            [("old duty", &self.old, &self.new), ("new duty", &self.new, &self.old)]
        {
            own.duties
                .iter()
                .filter(|duty| !other.duties.contains(duty))
                .try_for_each(|duty| line(heading, duty))?;
        }
        Ok(())
    }
}

/// On one line, and with nothing that could hide or reorder text on a terminal.
fn quoted(text: &str) -> String {
    let words = spelling::joined(text.split_whitespace(), " ");
    let visible = words.chars().map(|c| if spelling::is_invisible(c) { '\u{fffd}' } else { c });
    let end = if words.chars().count() > MOST_QUOTED { " ..." } else { "" };
    visible.take(MOST_QUOTED).collect::<String>() + end
}

impl Display for Caveat {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "  {}", cut(self.what.iter().map(|what| quoted(what)), "; "))?;
        match (self.version, &self.file, self.line) {
            (Some(version), Some(file), Some(line)) => {
                writeln!(f, "    in        the {version} policy, at {file}:{line}")?
            }
            (Some(version), ..) => writeln!(f, "    in        the {version} policy")?,
            (None, ..) => {}
        }
        writeln!(f, "    why       {}", self.reason)
    }
}
