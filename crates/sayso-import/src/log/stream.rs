//! A file, packed or not, as a window that moves over its text.

use std::io::{self, Cursor, ErrorKind, Read};

use encoding_rs::{Decoder, DecoderResult, UTF_8};
use flate2::read::MultiGzDecoder;

use super::Options;
use crate::problem::Problem;
use crate::read::text::{GZIP_MARK, known_encoding};

pub const LONGEST_ROW: usize = 1 << 20;
const CHUNK: usize = 1 << 16;
const MARK_LENGTH: u64 = 8;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
/// Stands in for what cannot be decoded, so that only its row is lost.
const NEVER_IN_UTF8: u8 = 0xff;

type Input<'a> = Box<dyn Read + 'a>;

/// The text has `\n` for every line end. It is UTF-8, or in a code page that nothing names.
pub struct Stream<'a> {
    input: Input<'a>,
    is_packed: bool,
    is_utf8: bool,
    decoder: Option<Decoder>,
    size: u64,
    size_limit: u64,
    has_ended: bool,
    after_return: bool,
    text: Vec<u8>,
    start: usize,
    line: usize,
}

impl<'a> Stream<'a> {
    pub fn open(input: Input<'a>, size: u64, options: &Options) -> Result<Self, Problem> {
        check_size(size, options.size_limit)?;
        let (mut start, mut input) = split_start(input).map_err(|error| failure(&error, false))?;
        let is_packed = start.starts_with(GZIP_MARK);
        if is_packed {
            let unpacked = MultiGzDecoder::new(Cursor::new(start).chain(input));
            (start, input) = split_start(Box::new(unpacked)).map_err(|e| failure(&e, true))?;
        }
        let known = known_encoding(&start, options.encoding.as_deref())?;
        let foreign = known.map(|(encoding, _)| encoding).filter(|&encoding| encoding != UTF_8);
        let mark_length = known.map_or(0, |(_, length)| length);
        Ok(Self {
            input: Box::new(Cursor::new(start.split_off(mark_length)).chain(input)),
            is_packed,
            is_utf8: known.is_some(),
            decoder: foreign.map(|encoding| encoding.new_decoder_without_bom_handling()),
            size: mark_length as u64,
            size_limit: options.size_limit,
            has_ended: false,
            after_return: false,
            text: Vec::new(),
            start: 0,
            line: 1,
        })
    }

    /// Whether the encoding is known, so that text which is not UTF-8 is damaged.
    pub fn is_utf8(&self) -> bool {
        self.is_utf8
    }

    /// The first rows, from the first that is not empty.
    pub fn sample(&mut self) -> Result<String, Problem> {
        if !self.skip_to_row()? {
            return Err(Problem::new("the file is empty"));
        }
        Ok(String::from_utf8_lossy(self.ahead()).into_owned())
    }

    pub fn line(&self) -> usize {
        self.line
    }

    /// After `skip_to_row`, one byte more than the longest row, or else all that is left.
    pub fn ahead(&self) -> &[u8] {
        &self.text[self.start..self.text.len().min(self.start + LONGEST_ROW + 1)]
    }

    /// The rest of the line, without its end.
    pub fn line_ahead(&self) -> Result<&[u8], Problem> {
        let ahead = self.ahead();
        match memchr::memchr(b'\n', ahead) {
            Some(end) => Ok(&ahead[..end]),
            None if ahead.len() > LONGEST_ROW => Err(self.row_too_long()),
            None => Ok(ahead),
        }
    }

    pub fn row_too_long(&self) -> Problem {
        let limit = LONGEST_ROW >> 20;
        Problem::at(self.line, format!("the row is longer than {limit} MiB; shorten or remove it"))
    }

    pub fn advance(&mut self, length: usize) {
        self.line += memchr::memchr_iter(b'\n', &self.ahead()[..length]).count();
        self.start += length;
    }

    /// Passes spaces, empty lines, code fences, and the marks left where files were joined. False
    /// at the end.
    pub fn skip_to_row(&mut self) -> Result<bool, Problem> {
        loop {
            if self.text.len() - self.start <= LONGEST_ROW && !self.has_ended {
                self.refill()?;
            }
            let ahead = self.ahead();
            match ahead.iter().take_while(|byte| b" \n\x1a".contains(byte)).count() {
                0 if ahead.starts_with(BYTE_ORDER_MARK) => self.advance(BYTE_ORDER_MARK.len()),
                0 if let Some(length) = fence_length(ahead) => self.advance(length),
                0 => return Ok(!ahead.is_empty()),
                length => self.advance(length),
            }
        }
    }

    fn refill(&mut self) -> Result<(), Problem> {
        self.text.drain(..self.start);
        self.start = 0;
        let mut chunk = Vec::with_capacity(CHUNK);
        while self.text.len() < 3 * LONGEST_ROW && !self.has_ended {
            chunk.clear();
            let length = self.input.by_ref().take(CHUNK as u64).read_to_end(&mut chunk);
            self.has_ended = length.map_err(|error| failure(&error, self.is_packed))? < CHUNK;
            self.size += chunk.len() as u64;
            check_size(self.size, self.size_limit)?;
            match self.decoder.as_mut().map(|decoder| decode(decoder, &chunk, self.has_ended)) {
                Some(decoded) => self.append(&decoded),
                None => self.append(&chunk),
            }
        }
        Ok(())
    }

    fn append(&mut self, chunk: &[u8]) {
        let Some(&last) = chunk.last() else { return };
        let past_line_feed = |at: usize| at + usize::from(chunk.get(at) == Some(&b'\n'));
        let mut from = if self.after_return { past_line_feed(0) } else { 0 };
        for at in memchr::memchr_iter(b'\r', chunk) {
            self.text.extend_from_slice(&chunk[from..at]);
            self.text.push(b'\n');
            from = past_line_feed(at + 1);
        }
        self.text.extend_from_slice(&chunk[from..]);
        self.after_return = last == b'\r';
    }
}

/// The length of the line that starts `text`, if it is only a Markdown fence and its language.
fn fence_length(text: &[u8]) -> Option<usize> {
    let rest = text.strip_prefix(b"```")?.split(|&byte| byte == b'\n').next()?;
    rest.trim_ascii().iter().all(u8::is_ascii_alphabetic).then_some("```".len() + rest.len())
}

/// The first bytes, which tell the format, and the rest.
fn split_start(mut input: Input<'_>) -> io::Result<(Vec<u8>, Input<'_>)> {
    let mut start = Vec::new();
    input.by_ref().take(MARK_LENGTH).read_to_end(&mut start)?;
    Ok((start, input))
}

fn decode(decoder: &mut Decoder, mut bytes: &[u8], is_last: bool) -> Vec<u8> {
    let (mut text, mut piece) = (Vec::new(), vec![0; CHUNK]);
    loop {
        let (result, read, written) =
            decoder.decode_to_utf8_without_replacement(bytes, &mut piece, is_last);
        text.extend_from_slice(&piece[..written]);
        bytes = &bytes[read..];
        match result {
            DecoderResult::InputEmpty => return text,
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => text.push(NEVER_IN_UTF8),
        }
    }
}

fn check_size(size: u64, limit: u64) -> Result<(), Problem> {
    if size <= limit {
        return Ok(());
    }
    let units = [(30, "GiB"), (20, "MiB")];
    let unit = units.into_iter().find(|&(bits, _)| limit.trailing_zeros() >= bits);
    let (bits, unit) = unit.unwrap_or((0, "bytes"));
    Err(Problem::new(format!("the log is larger than {} {unit}; split it", limit >> bits)))
}

fn failure(error: &io::Error, is_packed: bool) -> Problem {
    Problem::new(match error.kind() {
        ErrorKind::UnexpectedEof if is_packed => {
            "the gzip archive is cut short; fetch or pack it again".into()
        }
        ErrorKind::InvalidInput | ErrorKind::InvalidData if is_packed => {
            format!("the gzip archive is damaged ({error}); fetch or pack it again")
        }
        _ => format!("the file cannot be read: {error}"),
    })
}
