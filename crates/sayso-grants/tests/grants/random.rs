//! Seeded choices and formulas.

/// `SAYSO_CASES` and `SAYSO_SEED` choose other cases.
pub fn seeds(usually: u64) -> std::ops::Range<u64> {
    let setting = |name| std::env::var(name).ok().and_then(|text| text.parse().ok());
    let first = setting("SAYSO_SEED").unwrap_or(0);
    first..first + setting("SAYSO_CASES").unwrap_or(usually)
}

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }

    pub fn pick<T: Copy>(&mut self, all: &[T]) -> T {
        all[self.below(all.len())]
    }

    /// A formula over so few names that its parts often meet. It has about `size` connectives.
    pub fn formula(&mut self, size: usize, variables: usize) -> String {
        let mut term = |constants: &[&str]| match self.below(variables * 2 + 1) {
            0 => self.pick(constants).to_owned(),
            variable => format!("X{}", (variable - 1) / 2),
        };
        let (who, other) =
            (term(&["user:benny", "user:benny", "user:chris"]), term(&["user:chris"]));
        let doc = if self.below(8) == 0 { other.as_str() } else { self.pick(&["doc:d1", "doc:b"]) };
        let Some(rest) = size.checked_sub(1) else {
            return match self.below(9) {
                0 => "true".into(),
                1 => format!("owns({who}, {doc})"),
                2..=4 => format!("uses_v4({who})"),
                5 => format!("may({who}, read, doc:d1, care)"),
                _ => format!("may({who}, read, {doc})"),
            };
        };
        let left = self.below(size);
        let deed = format!("(user:benny, pay, {other})");
        match self.below(12) {
            kind @ 0..=4 => {
                let (a, b) = (self.formula(left, variables), self.formula(rest - left, variables));
                format!("({a}) {} ({b})", if kind < 2 { "and" } else { "->" })
            }
            5 | 6 => format!("forall X{variables}: {}", self.formula(rest, variables + 1)),
            7 | 8 => format!("once {deed} -> {}", self.formula(rest, variables)),
            9 => format!("did {deed} -> {}", self.formula(rest, variables)),
            _ => format!("may_say(user:benny, {other}, {})", self.formula(rest, variables)),
        }
    }
}
