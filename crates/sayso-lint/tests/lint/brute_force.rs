//! On random conditions, lint must find exactly what trying every request finds.

use std::fmt;

use crate::lint_alone;

const CASES: u64 = 1_500;
const VOCABULARY: &str = r#"action read, file; type doc;
    context { b: bool, c: one_of("0", "1", "2"), s: string, m: number, n: number, t: time };"#;
const NAMES: [&str; 6] = ["b", "c", "s", "m", "n", "t"];
/// Constants are 0, 10 and 20. Two numbers need two values in each gap.
const VALUES: [&[i32]; 6] = [
    &[0, 10],
    &[0, 10, 20],
    &[0, 10, 20, 30],
    &[-2, -1, 0, 1, 2, 10, 11, 12, 20, 21, 22],
    &[-2, -1, 0, 1, 2, 10, 11, 12, 20, 21, 22],
    &[-1, 0, 1, 10, 11, 20, 21],
];
const OPERATORS: [&str; 6] = ["==", "!=", "<", "<=", ">", ">="];

#[derive(Clone, Copy, PartialEq)]
enum Given {
    Value(i32),
    Missing,
    IllTyped,
}

enum Condition {
    And(Box<Condition>, Box<Condition>),
    Or(Box<Condition>, Box<Condition>),
    Not(Box<Condition>),
    Has(usize),
    Among(usize, [i32; 2]),
    Constant(usize, usize, i32),
    Pair(usize, usize, usize),
}

struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % limit
    }

    fn condition(&mut self, depth: u32, names: [usize; 2]) -> Condition {
        let part = |random: &mut Self| Box::new(random.condition(depth - 1, names));
        match self.below(if depth == 0 { 1 } else { 7 }) {
            1..=3 => return Condition::And(part(self), part(self)),
            4 => return Condition::Or(part(self), part(self)),
            5 => return Condition::Not(part(self)),
            _ => {}
        }
        let name = names[self.below(2)];
        let operator = self.below(if name < 3 { 2 } else { 6 });
        let constants = [(); 2].map(|()| 10 * self.below(if name == 0 { 2 } else { 3 }) as i32);
        match (self.below(7), name) {
            (0, _) => Condition::Has(name),
            (1, _) => Condition::Among(name, constants),
            (2 | 3, _) if names == [1, 2] || names == [3, 4] => {
                Condition::Pair(name, operator, names[self.below(2)])
            }
            _ => Condition::Constant(name, operator, constants[0]),
        }
    }
}

fn spelled(name: usize, value: i32) -> String {
    match NAMES[name] {
        "b" => (value != 0).to_string(),
        "c" | "s" => format!("\"{}\"", value / 10),
        "t" => format!("2026-01-0{}", 1 + value / 10),
        _ => (value / 10).to_string(),
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::And(ref a, ref b) => write!(f, "({a} and {b})"),
            Self::Or(ref a, ref b) => write!(f, "({a} or {b})"),
            Self::Not(ref a) => write!(f, "not {a}"),
            Self::Has(a) => write!(f, "context has {}", NAMES[a]),
            Self::Among(a, [x, y]) => {
                write!(f, "context.{} in [{}, {}]", NAMES[a], spelled(a, x), spelled(a, y))
            }
            Self::Constant(a, op, x) => {
                write!(f, "context.{} {} {}", NAMES[a], OPERATORS[op], spelled(a, x))
            }
            Self::Pair(a, op, b) => {
                write!(f, "context.{} {} context.{}", NAMES[a], OPERATORS[op], NAMES[b])
            }
        }
    }
}

const FALSE: u8 = 0;
const UNKNOWN: u8 = 1;
const TRUE: u8 = 2;

impl Condition {
    fn truth(&self, context: &[Given; 6]) -> u8 {
        let compare = |a, operator: usize, b| match (a, b) {
            (Given::Value(a), Given::Value(b)) => {
                TRUE * u8::from([a == b, a != b, a < b, a <= b, a > b, a >= b][operator])
            }
            _ => UNKNOWN,
        };
        match *self {
            Self::And(ref a, ref b) => a.truth(context).min(b.truth(context)),
            Self::Or(ref a, ref b) => a.truth(context).max(b.truth(context)),
            Self::Not(ref a) => TRUE - a.truth(context),
            Self::Has(a) if context[a] == Given::Missing => FALSE,
            Self::Has(a) => compare(context[a], 0, context[a]),
            Self::Among(a, list) => {
                list.map(|x| compare(context[a], 0, Given::Value(x))).into_iter().max().unwrap()
            }
            Self::Constant(a, operator, x) => compare(context[a], operator, Given::Value(x)),
            Self::Pair(a, operator, b) => compare(context[a], operator, context[b]),
        }
    }
}

fn contexts([a, b]: [usize; 2]) -> Vec<[Given; 6]> {
    let states = |name: usize| {
        VALUES[name].iter().copied().map(Given::Value).chain([Given::Missing, Given::IllTyped])
    };
    let pairs = states(a).flat_map(|first| states(b).map(move |second| (first, second)));
    let contexts = pairs.map(|(first, second)| {
        let mut context = [Given::Missing; 6];
        (context[a], context[b]) = (first, second);
        context
    });
    contexts.collect()
}

#[test]
fn lint_is_exact_on_booleans_choices_equality_and_ranges() {
    let mut seen = std::collections::BTreeMap::<&str, u64>::new();
    for seed in 0..CASES {
        let mut random = Random(seed);
        let names = [[0, 1], [1, 2], [3, 4], [3, 4], [3, 5], [0, 5]][random.below(6)];
        let [a, b] = [(); 2].map(|()| random.condition(3, names));
        let all = contexts(names);
        let some =
            |test: &dyn Fn(u8, u8) -> bool| all.iter().any(|it| test(a.truth(it), b.truth(it)));
        let mut expect = |text: String, codes: &[(&'static str, bool)]| {
            let findings = lint_alone(&format!("{VOCABULARY} {text}"));
            for &(code, expected) in codes {
                assert_eq!(findings.iter().any(|it| it.code == code), expected, "{code} in {text}");
                *seen.entry(code).or_default() += u64::from(expected);
            }
        };
        let (a_can_be_true, b_can_be_true) = (some(&|a, _| a == TRUE), some(&|_, b| b == TRUE));
        let b_can_hold = some(&|_, b| b != FALSE);
        expect(
            format!(
                "permit anyone to read when {a} after file on resource by system within 1d times forever if {b};"
            ),
            &[
                ("unsatisfiable", !a_can_be_true),
                ("duty-unsatisfiable", !b_can_be_true),
                ("duty-endless", b_can_be_true && !some(&|_, b| b == FALSE)),
                (
                    "duty-contradicts",
                    a_can_be_true && b_can_be_true && !some(&|a, b| a == TRUE && b != FALSE),
                ),
            ],
        );
        let can_win = some(&|a, b| a == TRUE && b == FALSE);
        let mut askable = all.iter().filter(|context| !context.contains(&Given::IllTyped));
        let can_clash = askable.any(|it| a.truth(it) == TRUE && b.truth(it) != FALSE);
        expect(
            format!("permit anyone to read when {a}; forbid anyone to read when {b};"),
            &[
                ("unsatisfiable", !a_can_be_true || !b_can_hold),
                ("only-when-missing", b_can_hold && !b_can_be_true),
                ("shadowed", a_can_be_true && !can_win),
                ("conflict", can_win && can_clash),
            ],
        );
        expect(
            format!(
                "permit anyone to read after file on resource by system within 1d if {a} after file on resource by system within 2d if {b};"
            ),
            &[("duty-covered", !some(&|a, b| b != FALSE && a == FALSE))],
        );
    }
    assert!(seen.values().all(|&count| count >= 10), "{seen:?}");
}
