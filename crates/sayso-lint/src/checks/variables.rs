//! Variables that stand once, and so match anything, where their name says that more was meant.

use sayso_lang::vocabulary::Declared;
use sayso_lang::{Problem, Span};

use super::Linter;
use crate::finding::Code;
use crate::line::Voice;
use crate::report::{Report, Site};

/// Variables of one item that are compared with each other.
const COMPARED: usize = 128;
/// What a variable may be called, and the keyword that was then meant.
type Keyword = (&'static str, &'static str);
const OF_REQUEST: [Keyword; 5] = [
    ("subject", "subject"),
    ("principal", "subject"),
    ("action", "action"),
    ("resource", "resource"),
    ("purpose", "purpose"),
];

pub fn check<'a>(linter: &'a Linter<'a>, report: &mut Report<'_>) {
    for Voice { speaker, program } in Voice::all(linter.world) {
        let anywhere: Vec<_> =
            speaker.map(|_| ("me", "me")).into_iter().chain([("now", "now")]).collect();
        let with_request = [&anywhere[..], &OF_REQUEST].concat();
        let mut items = Vec::new();
        for statement in &program.statements {
            let function = statement.function.and_then(|id| program.functions.get(id.index()));
            let parameters = function.map_or(&[][..], |it| &it.parameters);
            items.push((Site::of(statement), &with_request, parameters));
        }
        for function in &program.functions {
            let sites = function.requires.iter().map(|(_, place)| Site::item(place));
            items.extend(sites.map(|site| (site, &with_request, &function.parameters[..])));
        }
        let rules = program.rules.iter().map(|rule| &rule.place);
        let places = rules.chain(program.constraints.iter().map(|never| &never.place));
        items.extend(places.map(|place| (Site::item(place), &anywhere, &[][..])));
        items.dedup_by_key(|(site, ..)| site.item.text().as_ptr());
        for (site, keywords, parameters) in items {
            check_item(linter, site, keywords, parameters, report);
        }
    }
}

fn check_item(
    linter: &Linter<'_>,
    site: Site<'_>,
    keywords: &[Keyword],
    parameters: &[String],
    report: &mut Report<'_>,
) {
    // Each name, with its place if it stands once.
    let mut names: Declared<&str, Option<Span>> =
        parameters.iter().take(COMPARED).map(|name| (name.as_str(), None)).collect();
    for (name, span) in linter.text.variables(site.item) {
        names.entry(name).and_modify(|only| *only = None).or_insert(Some(span));
    }
    names.truncate(COMPARED);
    for (position, (&name, &only)) in names.iter().enumerate() {
        let Some(span) = only else { continue };
        let keyword = keywords.iter().find(|(word, _)| word.eq_ignore_ascii_case(name));
        // Of two that each stand once, the later is reported.
        let others = names.iter().enumerate().filter(|(at, it)| *at < position || it.1.is_none());
        let near = || others.map(|(_, (&other, _))| other).find(|other| is_slip(name, other));
        let Some(meant) = keyword.map(|it| it.1).or_else(near) else { continue };
        report.warn(Code::MistypedVariable, site.at(span), || {
            Problem::new(format!("`{name}` is a variable that stands once, so any value will do"))
                .hint(format!("did you mean `{meant}`? If any value is right, write `_`"))
        });
    }
}

/// Stricter than the hints for names that do not load, since `T1` and `T2`, `Role` and `Rule`, or
/// `Employer` and `Employee` are told apart on purpose.
fn is_slip(a: &str, b: &str) -> bool {
    let start = a.bytes().zip(b.bytes()).take_while(|(a, b)| a == b).count();
    let (rest_a, rest_b) = (&a.as_bytes()[start..], &b.as_bytes()[start..]);
    let end = rest_a.iter().rev().zip(rest_b.iter().rev()).take_while(|(a, b)| a == b).count();
    let length = a.len().max(b.len());
    match (&rest_a[..rest_a.len() - end], &rest_b[..rest_b.len() - end]) {
        _ if a.eq_ignore_ascii_case(b) => true,
        ([b's'], []) | ([], [b's']) if end == 0 => false,
        ([b'a'..=b'z'], []) | ([], [b'a'..=b'z']) => length >= 4,
        ([b'a'..=b'z'], [b'a'..=b'z']) => length >= 6 && end > 0,
        ([p @ b'a'..=b'z', q @ b'a'..=b'z'], [r, s]) => (p, q) == (s, r),
        _ => false,
    }
}
