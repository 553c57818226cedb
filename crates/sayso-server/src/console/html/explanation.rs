//! An explanation, drawn from the JSON that the API gives too.

use maud::{Markup, html};
use sayso::Outcome;
use serde::{Deserialize, Serialize};

use super::{Tone, badge, capitalised, highlighted, listed, sentence, snippet};
use crate::console::visit::address;
use crate::http::Problem;

/// Of a longer path, only the ends are drawn.
const MOST_NODES: usize = 8;

#[derive(Deserialize)]
pub struct Explained {
    findings: Vec<Finding>,
    #[serde(default)]
    notes: Vec<String>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Finding {
    resource: String,
    fields: Vec<String>,
    purposes: Vec<Option<String>>,
    outcome: Option<Outcome>,
    summary: String,
    lineage: Vec<Hop>,
    witness: Option<String>,
    statements: Vec<Mention>,
    proof: Vec<String>,
}

#[derive(Deserialize)]
struct Hop {
    entity: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Mention {
    standing: String,
    layer: String,
    speaker: String,
    label: Option<String>,
    file: String,
    line: usize,
    text: String,
    remark: Option<String>,
    paths: Vec<Path>,
    facts: Vec<Evidence>,
    lineage: Vec<Hop>,
}

#[derive(Deserialize)]
struct Path {
    dimension: String,
    nodes: Vec<String>,
}

#[derive(Deserialize)]
struct Evidence {
    fact: String,
    rule: Option<String>,
    #[serde(default)]
    from: Vec<Evidence>,
}

impl Explained {
    pub fn of(explanation: &impl Serialize) -> Result<Self, Problem> {
        serde_json::to_value(explanation).and_then(serde_json::from_value).map_err(Problem::fault)
    }

    pub fn whole(&self) -> Markup {
        html! {
            @for finding in &self.findings { (finding.draw(self.findings.len() > 1)) }
            @for note in &self.notes { p.quiet { (sentence(note)) } }
        }
    }

    /// The statements that decided or conflict, each once: the permits, or else all the others.
    pub fn side(&self, permits: bool) -> Markup {
        let mut mentions: Vec<&Mention> = Vec::new();
        for each in self.findings.iter().flat_map(|finding| &finding.statements) {
            let is_new = mentions
                .iter()
                .all(|seen| (&seen.speaker, &seen.text) != (&each.speaker, &each.text));
            let has_say = ["decides", "in_conflict", "agrees", "bound"].contains(&&*each.standing);
            mentions.extend((is_new && has_say && each.permits() == permits).then_some(each));
        }
        html! {
            @if mentions.is_empty() { p.quiet { "No statement, as the policy stands now." } }
            @for mention in mentions { (mention.draw(false)) }
        }
    }
}

impl Finding {
    fn draw(&self, is_one_of_several: bool) -> Markup {
        let purposes = self.purposes.iter().map(|it| it.as_deref().unwrap_or("an unnamed purpose"));
        html! {
            section.card.stack.finding {
                @if is_one_of_several || !self.purposes.is_empty() {
                    p.meta {
                        @if let Some(outcome) = self.outcome { (badge(outcome.into(), capitalised(outcome.as_str()))) }
                        code { (self.resource) }
                        @if !self.fields.is_empty() { span { "fields " (listed(&self.fields, "and")) } }
                        @if !self.purposes.is_empty() { span { "for " (listed(purposes, "and")) } }
                    }
                }
                p.summary { (self.summary) }
                @if !self.lineage.is_empty() { dl.paths { (lineage(&self.lineage)) } }
                @if let Some(witness) = &self.witness {
                    p { "The witness: " a href=(address("ask", &[("request", witness)])) { (highlighted(witness)) } }
                }
                @if !self.proof.is_empty() { ol.proof { @for line in &self.proof { li { (line) } } } }
                @for mention in &self.statements { (mention.draw(true)) }
            }
        }
    }
}

impl Mention {
    fn permits(&self) -> bool {
        let mut words = self.text.split_whitespace();
        words.find(|word| !word.starts_with('@') && *word != "default") == Some("permit")
    }

    fn draw(&self, with_standing: bool) -> Markup {
        let own = if self.permits() { Tone::Good } else { Tone::Bad };
        let (standing, tone) = match self.standing.as_str() {
            "decides" => ("Decides", if self.layer == "stance" { Tone::Info } else { own }),
            "agrees" => ("Agrees", Tone::Plain),
            "in_conflict" => ("In conflict", Tone::Warn),
            "bound" => ("The bound", Tone::Warn),
            "overridden" => ("Overridden", Tone::Plain),
            "set_aside" => ("Set aside", Tone::Plain),
            "held_back" => ("Held back", Tone::Warn),
            _ => ("Nearest miss", Tone::Plain),
        };
        let whose = match (self.speaker.as_str(), self.layer.as_str()) {
            ("controller", "locked") => "Locked by the controller".into(),
            ("controller", "default") => "A default of the controller".into(),
            ("controller", "function") => "In a function".into(),
            ("controller", _) => "Set by the controller".into(),
            (speaker, _) => format!("Said by {speaker}"),
        };
        html! {
            div.mention.(if with_standing { tone } else { own }) {
                p.meta {
                    @if with_standing { (badge(tone, standing)) }
                    @if let Some(label) = &self.label { strong { "@" (label) } }
                    span { (whose) }
                    @if self.speaker == "controller" { span { (self.file) ":" (self.line) } }
                }
                (snippet(&self.text))
                @if let Some(remark) = &self.remark { p { (sentence(remark)) } }
                dl.paths {
                    @if !self.lineage.is_empty() { (lineage(&self.lineage)) }
                    @for Path { dimension, nodes } in &self.paths {
                        dt { (capitalised(dimension)) }
                        dd { (path(nodes.iter().map(|node| html! { (node) }).collect(), "in")) }
                    }
                    @if !self.facts.is_empty() { dt { "Facts" } dd { (evidence(&self.facts)) } }
                }
            }
        }
    }
}

fn lineage(hops: &[Hop]) -> Markup {
    let hop = |Hop { entity }: &Hop| html! { a href=(address("lineage", &[("of", entity)])) { (entity) } };
    html! { dt { "Lineage" } dd { (path(hops.iter().map(hop).collect(), "from")) } }
}

/// From what was asked about up to what the statement names.
fn path(mut nodes: Vec<Markup>, link: &str) -> Markup {
    if nodes.len() > MOST_NODES {
        let middle = MOST_NODES / 2..nodes.len() - MOST_NODES / 2 + 1;
        let count = html! { (super::number(middle.len())) " more" };
        nodes.splice(middle, [count]);
    }
    html! {
        ol.path {
            @for (nth, node) in nodes.into_iter().enumerate() {
                li { @if nth > 0 { span.arrow { " " (link) " " } } span.node { (node) } }
            }
        }
    }
}

fn evidence(all: &[Evidence]) -> Markup {
    html! {
        ul.evidence {
            @for Evidence { fact, rule, from } in all {
                li {
                    code { (fact) }
                    @if let Some(rule) = rule { span.quiet { " by the rule at " (rule) } }
                    @if !from.is_empty() { (evidence(from)) }
                }
            }
        }
    }
}
