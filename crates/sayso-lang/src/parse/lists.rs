//! Lists with separators, with or without brackets.

use super::Parser;

impl Parser<'_> {
    /// One or more, with `separator` between them.
    pub(super) fn separated<T>(
        &mut self,
        separator: &'static str,
        mut parse: impl FnMut(&mut Self) -> Option<T>,
    ) -> Option<Vec<T>> {
        let mut all = vec![parse(self)?];
        while self.eat(separator) {
            all.push(parse(self)?);
        }
        Some(all)
    }

    /// One or more in parentheses, with commas between them.
    pub(super) fn parenthesised<T>(
        &mut self,
        parse: impl FnMut(&mut Self) -> Option<T>,
    ) -> Option<Vec<T>> {
        self.expect("(")?;
        let all = self.separated(",", parse)?;
        self.expect(")")?;
        Some(all)
    }

    /// Any number between brackets, with commas between them and perhaps after the last.
    pub(super) fn bracketed<T>(
        &mut self,
        [open, close]: [&'static str; 2],
        mut parse: impl FnMut(&mut Self) -> Option<T>,
    ) -> Option<Vec<T>> {
        self.expect(open)?;
        let mut all = Vec::new();
        while !self.at(close) {
            all.push(parse(self)?);
            if !self.eat(",") {
                break;
            }
        }
        self.expect(close)?;
        Some(all)
    }
}
