//! The lines of an export, however they end.

use std::io::BufRead;

use crate::error::{Error, ErrorKind, Result};
use crate::export::Line;
use crate::limits::MAX_PAYLOAD;

const MAX_LINE: usize = MAX_PAYLOAD + (1 << 20);

pub(crate) struct Lines<R> {
    reader: R,
    after_return: bool,
    /// Of the line last read.
    pub number: u64,
    pub text: Vec<u8>,
}

impl<R: BufRead> Lines<R> {
    pub fn new(reader: R) -> Self {
        Self { reader, after_return: false, number: 0, text: Vec::new() }
    }

    pub fn locate(&self, error: Error) -> Error {
        error.at(format_args!("line {}", self.number))
    }

    /// Passes over blank lines.
    pub fn next(&mut self) -> Result<Option<Line>> {
        self.parse().map_err(|error| self.locate(error))
    }

    fn parse(&mut self) -> Result<Option<Line>> {
        while self.read()? {
            let text = str::from_utf8(&self.text);
            let text = text.map_err(|_| ErrorKind::Invalid.because("it is not UTF-8"))?;
            let text = text.trim_start_matches('\u{feff}').trim_end();
            if !text.is_empty() {
                return serde_json::from_str(text).map(Some).map_err(|error| {
                    let why = error.to_string().replace(" line 1 column", " column");
                    ErrorKind::Invalid.because(format!("not an entry: {why}"))
                });
            }
        }
        Ok(None)
    }

    /// Whether there was another line. No entry holds a CR or an LF, so either ends one.
    fn read(&mut self) -> Result<bool> {
        self.text.clear();
        self.number += 1;
        while self.text.len() <= MAX_LINE {
            let bytes = self.reader.fill_buf().map_err(|error| ErrorKind::Io.because(error))?;
            let Some(&first) = bytes.first() else { return Ok(!self.text.is_empty()) };
            if std::mem::take(&mut self.after_return) && first == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\r', b'\n', bytes);
            let length = end.unwrap_or(bytes.len());
            self.text.extend(&bytes[..length]);
            self.after_return = bytes.get(length) == Some(&b'\r');
            self.reader.consume(length + usize::from(end.is_some()));
            if end.is_some() {
                return Ok(true);
            }
        }
        Err(ErrorKind::Invalid.because("it is longer than any entry"))
    }
}
