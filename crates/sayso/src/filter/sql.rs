//! A condition as SQL. Every value is a parameter, and many conditions of one shape become one
//! condition over a table of their values.

use std::collections::BTreeMap;

use sayso_engine::filter::Expr;
use serde_json::json;

use super::mapping::check_name;
use super::{Condition, Dialect, Param, Sql, too_large};
use crate::Error;

/// While the text is put together, a parameter is its position between two of these. No name has one.
const HOLE: char = '\0';
/// So many conditions of one shape make a table.
const FOLDED: usize = 8;
/// Below both databases' limits on the columns of a table.
const MOST_COLUMNS: usize = 1_000;
/// SQLite counts a chain of `AND`s as that deep, and takes a depth of 1,000.
const CHAIN: usize = 32;

pub(super) struct Writer<'c> {
    pub condition: &'c Condition,
    pub dialect: Dialect,
    params: Vec<Param>,
    /// The first name that cannot be written.
    pub error: Option<Error>,
}

struct Piece {
    text: String,
    depth: usize,
    has_table: bool,
}

pub(super) fn render(
    condition: &Condition,
    dialect: Dialect,
    earlier: usize,
) -> Result<Sql, Error> {
    let mut writer = Writer { condition, dialect, params: Vec::new(), error: None };
    let text = writer.expr(&condition.expr).text;
    let (mut clause, mut params) = (String::from("("), Vec::new());
    for (position, part) in text.split(HOLE).enumerate() {
        if position % 2 == 0 {
            clause += part;
            continue;
        }
        params.push(writer.at(part).clone());
        clause += &writer.pick("?".into(), format!("${}", earlier.saturating_add(params.len())));
    }
    let most = writer.pick(32_766, 65_535);
    if earlier.saturating_add(params.len()) > most {
        return Err(too_large(&format!(
            "it needs {} parameters, and a statement takes {most}",
            params.len()
        )));
    }
    writer.error.map_or(Ok(Sql { clause: clause + ")", params }), Err)
}

impl Writer<'_> {
    pub fn pick<T>(&self, sqlite: T, postgres: T) -> T {
        if self.dialect == Dialect::Sqlite { sqlite } else { postgres }
    }

    /// SQLite would take a column named `true` for the word.
    pub fn constant(&self, holds: bool) -> &'static str {
        if holds { self.pick("1", "TRUE") } else { self.pick("0", "FALSE") }
    }

    pub fn param(&mut self, param: Param) -> String {
        self.params.push(param);
        format!("{HOLE}{}{HOLE}{}", self.params.len() - 1, self.pick("", "::text"))
    }

    fn at(&self, hole: &str) -> &Param {
        &self.params[hole.parse::<usize>().unwrap_or_default()]
    }

    /// In SQLite, a name in double quotes that is no column would be taken for a string.
    pub fn name(&mut self, input: usize) -> String {
        let (condition, quote) = (self.condition, self.pick("`", "\""));
        let names = condition.alias.iter().chain([&condition.columns[input].name]);
        let quoted = names.map(|name| {
            self.error = self.error.take().or(check_name(name).err());
            format!("{quote}{}{quote}", name.replace(quote, &quote.repeat(2)).replace(HOLE, ""))
        });
        quoted.collect::<Vec<_>>().join(".")
    }

    fn expr(&mut self, expr: &Expr) -> Piece {
        let text = match expr {
            Expr::All(parts) => return self.joined(parts, true),
            Expr::Any(parts) => return self.joined(parts, false),
            Expr::Is(test) => format!("({})", self.test(test)),
            Expr::IsNot(test) => format!("NOT ({})", self.test(test)),
        };
        Piece { text, depth: 0, has_table: false }
    }

    fn joined(&mut self, parts: &[Expr], is_all: bool) -> Piece {
        let mut shapes: BTreeMap<Vec<&str>, Vec<usize>> = BTreeMap::new();
        let written: Vec<_> = parts.iter().map(|part| self.expr(part)).collect();
        for (position, piece) in written.iter().enumerate() {
            shapes.entry(piece.text.split(HOLE).step_by(2).collect()).or_default().push(position);
        }
        let mut groups: Vec<_> = shapes.into_values().collect();
        groups.sort_unstable();
        let mut pieces = Vec::new();
        for group in groups {
            let alike: Vec<_> = group.into_iter().map(|position| &written[position]).collect();
            match self.folded(&alike, is_all) {
                Some(one) => pieces.push(one),
                None => pieces.extend(
                    alike.iter().map(|piece| Piece { text: piece.text.clone(), ..**piece }),
                ),
            }
        }
        // SQLite's parser has a small stack, of which a first operand takes the least.
        pieces.sort_by_key(|piece| std::cmp::Reverse(piece.depth));
        let depth = 1 + pieces.first().map_or(0, |piece| piece.depth);
        let has_table = pieces.iter().any(|piece| piece.has_table);
        let mut texts: Vec<_> = pieces.into_iter().map(|piece| piece.text).collect();
        let word = if is_all { " AND " } else { " OR " };
        while texts.len() > 1 {
            // The deepest goes in no chain but the last, and is at most a few links down in that.
            let first = texts.remove(0);
            let chained = |texts: &[String]| {
                if let [only] = texts { only.clone() } else { format!("({})", texts.join(word)) }
            };
            let rest: Vec<_> = if texts.len() < FOLDED {
                texts
            } else {
                texts.chunks(CHAIN).map(chained).collect()
            };
            let is_short = rest.len() < FOLDED;
            texts = [first].into_iter().chain(rest).collect();
            if is_short {
                texts = vec![chained(&texts)];
            }
        }
        Piece {
            text: texts.pop().unwrap_or_else(|| self.constant(is_all).into()),
            depth,
            has_table,
        }
    }

    fn folded(&mut self, alike: &[&Piece], is_all: bool) -> Option<Piece> {
        if alike.len() < FOLDED || alike[0].has_table {
            return None;
        }
        let values = |piece: &&Piece| {
            piece.text.split(HOLE).skip(1).step_by(2).map(|hole| self.at(hole)).collect()
        };
        let rows: Vec<Vec<&Param>> = alike.iter().map(values).collect();
        let varying: Vec<_> = (0..rows[0].len())
            .filter(|&hole| rows.iter().any(|row| row[hole] != rows[0][hole]))
            .collect();
        if varying.is_empty() || varying.len() > MOST_COLUMNS {
            return None;
        }
        let table: Vec<Vec<_>> =
            rows.iter().map(|row| varying.iter().map(|&hole| row[hole]).collect()).collect();
        let table = self.param(Param::Text(json!(table).to_string()));
        let mut test = String::new();
        for (position, part) in alike[0].text.split(HOLE).enumerate() {
            test += &match varying.binary_search(&(position / 2)) {
                _ if position % 2 == 0 => part.into(),
                Ok(column) => format!("sayso_{column}"),
                Err(_) => format!("{HOLE}{part}{HOLE}"),
            };
        }
        let cell = |column| {
            self.pick(
                format!("json_extract(value, '$[{column}]') AS sayso_{column}"),
                format!("value ->> {column} AS sayso_{column}"),
            )
        };
        let cells = (0..varying.len()).map(cell).collect::<Vec<_>>().join(", ");
        let source = self
            .pick(format!("json_each({table})"), format!("jsonb_array_elements({table}::jsonb)"));
        let not = if is_all { "NOT " } else { "" };
        let text = format!(
            "{not}EXISTS (WITH sayso_rows AS MATERIALIZED (SELECT {cells} FROM {source}) \
             SELECT 1 FROM sayso_rows WHERE {not}({test}))"
        );
        Some(Piece { text, depth: alike[0].depth + 1, has_table: true })
    }
}
