//! An explanation as plain text.

use std::borrow::Cow;
use std::fmt;

use sayso_lang::graph::describe_path;
use sayso_lang::value::spelling;

use super::{Account, Evidence, Explanation, Finding, Hop, MOST_SHOWN, Mention, Standing};

/// Characters of a statement that are quoted.
const LONGEST_QUOTE: usize = 600;
/// Characters of a fact, a remark or a sentence of a proof.
const LONGEST_PHRASE: usize = 1_000;
/// Sentences of a grant's proof.
const LONGEST_PROOF: usize = 100;

/// Both ends are kept, since the last words say whether it holds.
fn abridged(phrase: &str) -> Cow<'_, str> {
    let Some(more @ 1..) = phrase.chars().count().checked_sub(LONGEST_PHRASE) else {
        return phrase.into();
    };
    let mut characters = phrase.chars();
    let start: String = characters.by_ref().take(LONGEST_PHRASE / 2).collect();
    let end: String = characters.skip(more).collect();
    format!("{start} ... ({more} more characters) ... {end}").into()
}

/// The start names the owner, and the end the subject.
fn write_proof(f: &mut fmt::Formatter<'_>, sentences: &[String]) -> fmt::Result {
    let more = sentences.len().saturating_sub(LONGEST_PROOF);
    let left_out = LONGEST_PROOF / 2..LONGEST_PROOF / 2 + more;
    for (position, sentence) in sentences.iter().enumerate() {
        if !left_out.contains(&position) {
            write!(f, "\n  {}", abridged(sentence))?;
        } else if position == left_out.start {
            write!(f, "\n  ... ({more} more sentences, which the JSON lists) ...")?;
        }
    }
    Ok(())
}

/// The names with `link` between them, and only a count of those past the first few.
pub(super) fn shortened(mut names: Vec<String>, link: &str) -> String {
    if names.len() > MOST_SHOWN {
        let more = format!("{} more", names.len() - MOST_SHOWN);
        names.splice(MOST_SHOWN.., [more]);
    }
    names.join(link)
}

/// A statement's text without its indentation, and with nothing that a terminal would act on.
pub(super) fn tidied(text: &str) -> String {
    let cut = text
        .char_indices()
        .nth(LONGEST_QUOTE)
        .map(|(offset, _)| format!("{} ...", &text[..offset]));
    spelling::joined(
        cut.as_deref()
            .unwrap_or(text)
            .lines()
            .map(|line| line.trim().replace(spelling::is_invisible, " ")),
        "\n",
    )
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decision = &self.decision;
        write!(f, "{} because {}: {}", decision.reason.outcome(), decision.reason, self.request)?;
        if let Some(purpose) = &decision.purpose {
            write!(f, "\npurpose found: {}", spelling::name(purpose))?;
        }
        match decision.fields.as_deref() {
            None => {}
            Some([]) => write!(f, "\nfields allowed: none")?,
            Some(fields) => write!(f, "\nfields allowed: {}", spelling::names(fields))?,
        }
        for duty in decision.duties.iter().take(MOST_SHOWN) {
            write!(f, "\nduty {}: {duty}", if duty.before { "before" } else { "after" })?;
        }
        if let Some(more @ 1..) = decision.duties.len().checked_sub(MOST_SHOWN) {
            write!(f, "\nand {more} more duties")?;
        }
        let several_resources =
            self.findings.iter().any(|finding| finding.resource != self.findings[0].resource);
        let needs_scope = self.findings.len() > 1
            || decision.fields.as_ref().is_some_and(|fields| {
                !fields.is_empty() && decision.reason.outcome() != sayso_lang::Outcome::Permit
            });
        for finding in &self.findings {
            f.write_str("\n\n")?;
            finding.write(f, several_resources || self.request.contains(" + "), needs_scope)?;
        }
        if !self.notes.is_empty() {
            f.write_str("\n")?;
        }
        self.notes.iter().try_for_each(|note| write!(f, "\nNote: {note}."))
    }
}

impl Finding {
    fn write(
        &self,
        f: &mut fmt::Formatter<'_>,
        with_resource: bool,
        with_fields: bool,
    ) -> fmt::Result {
        let mut scope = Vec::from_iter(with_resource.then(|| self.resource.clone()));
        if with_fields && !self.fields.is_empty() {
            scope.push(format!(
                "fields({})",
                shortened(
                    self.fields.iter().map(|name| spelling::name(name).into()).collect(),
                    ", "
                )
            ));
        }
        if !self.purposes.is_empty() {
            let name = |purpose: &Option<String>| {
                purpose
                    .as_deref()
                    .map_or("an unnamed purpose".into(), |name| spelling::name(name).into())
            };
            scope
                .push(format!("for {}", shortened(self.purposes.iter().map(name).collect(), ", ")));
        }
        if !scope.is_empty() {
            writeln!(f, "[{}]", scope.join(" "))?;
        }
        write!(f, "{}", self.account)
    }
}

fn hops(lineage: &[Hop]) -> String {
    let hop = |Hop { entity, made_by }: &Hop| {
        made_by.as_ref().map_or(entity.clone(), |maker| format!("{entity} ({maker})"))
    };
    describe_path(lineage.iter().map(hop).collect(), " from ")
}

impl fmt::Display for Account {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.summary)?;
        if !self.lineage.is_empty() {
            write!(f, "\n  Lineage: {}", hops(&self.lineage))?;
        }
        write_proof(f, &self.proof)?;
        self.witness.iter().try_for_each(|witness| write!(f, "\n  Witness: {witness}"))?;
        self.statements.iter().try_for_each(|mention| mention.write(f))
    }
}

impl Mention {
    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let standing = match self.standing {
            Standing::Bound => "Bound:",
            Standing::SetAside => "Set aside:",
            Standing::Decides => "Decided by",
            Standing::InConflict => "In conflict:",
            Standing::Agrees => "Agreeing:",
            Standing::Overridden => "Overridden:",
            Standing::HeldBack => "Held back:",
            Standing::NearestMiss => "Nearest miss:",
        };
        let name = self.label.as_ref().map_or("the statement".into(), |label| format!("@{label}"));
        let whose = if self.speaker == "controller" {
            String::new()
        } else {
            format!(" of {}", self.speaker)
        };
        write!(f, "\n  {standing} {name}{whose} at {}:{}", self.file, self.line)?;
        for (number, line) in self.text.lines().enumerate() {
            write!(f, "\n    | {}{line}", if number == 0 { "" } else { "  " })?;
        }
        if let Some(remark) = self.remark.as_deref().map(abridged) {
            write!(
                f,
                "\n    {}{remark}",
                if self.standing == Standing::NearestMiss { "" } else { "why       " }
            )?;
        }
        if !self.lineage.is_empty() {
            write!(f, "\n    lineage   {}", hops(&self.lineage))?;
        }
        for path in &self.paths {
            write!(f, "\n    {:9} {}", path.dimension, describe_path(path.nodes.clone(), " in "))?;
        }
        self.facts.iter().try_for_each(|evidence| evidence.write(f, 0))
    }
}

impl Evidence {
    fn write(&self, f: &mut fmt::Formatter<'_>, depth: usize) -> fmt::Result {
        write!(
            f,
            "\n    {:width$}{}",
            if depth == 0 { "fact" } else { "" },
            abridged(&self.fact),
            width = 10 + 2 * depth
        )?;
        if let Some(rule) = &self.rule {
            write!(f, ", by the rule at {rule}")?;
        }
        self.from.iter().try_for_each(|premise| premise.write(f, depth + 1))
    }
}
