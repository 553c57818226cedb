//! Edits to policy text that are guided by its syntax tree.

use sayso_lang::ast::{Block, Condition, Item, Spanned, Step};
use sayso_lang::{Source, Span, parse};

use crate::random::Random;

/// The items of a policy, or of the submissions in a history, blocks and their contents alike.
pub fn items(source: &Source) -> Vec<Spanned<Item>> {
    let submitted = || {
        let steps = parse::steps(source).unwrap_or_default().into_iter();
        let blocks = steps.filter_map(|step| match step.node {
            Step::Submit { block, .. } => Some(block.items),
            _ => None,
        });
        blocks.flatten().collect()
    };
    let mut items = parse::file(source).unwrap_or_else(|_| submitted());
    for item in items.clone() {
        items.extend(block_of(&item.node).into_iter().flat_map(|block| block.items.clone()));
    }
    items
}

fn block_of(item: &Item) -> Option<&Block> {
    match item {
        Item::Speaker { block, .. } => Some(block),
        Item::Function(function) => Some(&function.body),
        _ => None,
    }
}

fn condition_of(item: &Item) -> Option<&Spanned<Condition>> {
    match item {
        Item::Clause { body, .. } => body.as_deref(),
        Item::Statement(statement) => statement.when.as_ref(),
        Item::Never { condition, .. } | Item::Requires(condition) => Some(condition),
        _ => None,
    }
}

fn replaced(text: &str, span: Span, with: &str) -> String {
    [&text[..span.range().start], with, &text[span.range().end..]].concat()
}

/// The text with one item left out, for each item, and then with one literal left out.
pub fn smaller_texts(text: &str) -> Vec<String> {
    let source = Source::new("text", text);
    let items = items(&source);
    let mut smaller: Vec<_> =
        items.iter().rev().map(|item| replaced(text, item.span, "")).collect();
    for condition in items.iter().filter_map(|item| condition_of(&item.node)) {
        let conditions = smaller_conditions(condition, &source).into_iter();
        smaller.extend(conditions.map(|each| replaced(text, condition.span, &each)));
        if let Some(statement) = text[..condition.span.range().start].strip_suffix(" when ") {
            smaller.push([statement, &text[condition.span.range().end..]].concat());
        }
    }
    smaller
}

fn smaller_conditions(condition: &Spanned<Condition>, source: &Source) -> Vec<String> {
    let Some((word, parts)) = chain(&condition.node) else { return Vec::new() };
    let texts: Vec<_> = parts.iter().map(|part| grouped(part, source.slice(part.span))).collect();
    let mut smaller = Vec::new();
    for (index, part) in parts.iter().enumerate() {
        let (before, after) = (&texts[..index], &texts[index + 1..]);
        smaller.push([before, after].concat().join(word));
        for inner in smaller_conditions(part, source) {
            smaller.push([before, &[grouped(part, &inner)], after].concat().join(word));
        }
    }
    smaller
}

fn chain(condition: &Condition) -> Option<(&'static str, &[Spanned<Condition>])> {
    match condition {
        Condition::And(parts) => Some((" and ", parts)),
        Condition::Or(parts) => Some((" or ", parts)),
        _ => None,
    }
}

fn grouped(part: &Spanned<Condition>, text: &str) -> String {
    if chain(&part.node).is_some() { format!("({text})") } else { text.into() }
}

/// The same policy with its items and literals in another order. Only the order of purposes means
/// something, so their declarations stay first.
pub fn shuffled(policy: &str, random: &Random) -> String {
    let source = Source::new("policy", policy);
    let is_purposes = |item: &Spanned<Item>| matches!(item.node, Item::Purposes { .. });
    let (purposes, others): (Vec<_>, Vec<_>) =
        parse::file(&source).unwrap().into_iter().partition(is_purposes);
    let purposes: Vec<_> = purposes.iter().map(|item| source.slice(item.span)).collect();
    format!("{}\n{}", purposes.join("\n"), shuffled_items(&others, &source, random))
}

fn shuffled_items(items: &[Spanned<Item>], source: &Source, random: &Random) -> String {
    let shuffled_item = |item: &Spanned<Item>| {
        let (span, text) = match (block_of(&item.node), condition_of(&item.node)) {
            (Some(block), _) => (block.inside, shuffled_items(&block.items, source, random)),
            (_, Some(condition)) => (condition.span, shuffled_condition(condition, source, random)),
            _ => return source.slice(item.span).into(),
        };
        let (before, after) =
            (Span { end: span.start, ..item.span }, Span { start: span.end, ..item.span });
        [source.slice(before), &text, source.slice(after)].concat()
    };
    let mut texts: Vec<String> = items.iter().map(shuffled_item).collect();
    random.shuffle(&mut texts);
    texts.join("\n")
}

fn shuffled_condition(condition: &Spanned<Condition>, source: &Source, random: &Random) -> String {
    let shuffled_part = |part| grouped(part, &shuffled_condition(part, source, random));
    match (&condition.node, chain(&condition.node)) {
        (Condition::Not(inner), _) => format!("not {}", shuffled_part(inner)),
        (_, Some((word, parts))) => {
            let mut texts: Vec<_> = parts.iter().map(shuffled_part).collect();
            random.shuffle(&mut texts);
            texts.join(word)
        }
        _ => source.slice(condition.span).into(),
    }
}
