//! `sayso check --batch`: a JSON request on each line in, an answer on each line out.

use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::Path;

use sayso::Sayso;
use sayso::authzen::{self, Answer, MAX_REQUEST_BYTES};

use crate::{Failure, Status, input, output};

const BUFFER_BYTES: usize = 1 << 16;

pub fn run(sayso: &Sayso, path: &Path) -> Result<Status, Failure> {
    let reader = BufReader::with_capacity(BUFFER_BYTES, input::open_text(path)?);
    let mut requests = Requests { reader, line: Vec::new(), is_after_return: false };
    let mut answers = BufWriter::with_capacity(BUFFER_BYTES, io::stdout().lock());
    for number in 1u64.. {
        // A caller that waits for an answer before it sends more must not wait for ever.
        if !requests.has_line_ready() {
            answers.flush().map_err(output::unwritable)?;
        }
        if !requests.advance().map_err(|error| input::unreadable(path, error))? {
            break;
        }
        let Some(answer) = answer(sayso, &requests.line) else { continue };
        let answer =
            answer.unwrap_or_else(|cause| Answer::bad_request(format!("line {number}: {cause}")));
        serde_json::to_writer(&mut answers, &answer)
            .map_err(io::Error::from)
            .and_then(|()| writeln!(answers))
            .map_err(output::unwritable)?;
    }
    answers.flush().map_err(output::unwritable)?;
    Ok(Status::Yes)
}

/// Lines that end in LF, CRLF or CR. Neither character can be inside a JSON string.
struct Requests<R> {
    reader: BufReader<R>,
    /// No more of it than it takes to see that it is too long.
    line: Vec<u8>,
    is_after_return: bool,
}

fn line_end(bytes: &[u8]) -> Option<usize> {
    memchr::memchr2(b'\r', b'\n', bytes)
}

impl<R: Read> Requests<R> {
    fn has_line_ready(&self) -> bool {
        // The first byte may be the LF of the line before.
        self.reader.buffer().get(1..).and_then(line_end).is_some()
    }

    /// False at the end.
    fn advance(&mut self) -> io::Result<bool> {
        self.line.clear();
        loop {
            let bytes = self.reader.fill_buf()?;
            let Some(&first) = bytes.first() else { return Ok(!self.line.is_empty()) };
            if std::mem::take(&mut self.is_after_return) && first == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end = line_end(bytes);
            let length = end.unwrap_or(bytes.len());
            self.line.extend(&bytes[..length.min(MAX_REQUEST_BYTES + 1 - self.line.len())]);
            self.is_after_return = bytes.get(length) == Some(&b'\r');
            self.reader.consume(length + usize::from(end.is_some()));
            if end.is_some() {
                return Ok(true);
            }
        }
    }
}

/// `None` for a blank line.
fn answer(sayso: &Sayso, line: &[u8]) -> Option<Result<Answer, String>> {
    if line.len() > MAX_REQUEST_BYTES {
        return Some(Err(format!("a request may have at most {MAX_REQUEST_BYTES} bytes")));
    }
    let json = match std::str::from_utf8(line) {
        // Files that were joined end to end have a byte-order mark at each seam.
        Ok(json) => json.trim_start_matches('\u{feff}'),
        Err(error) => {
            return Some(Err(format!(
                "byte {} is not UTF-8; save the file as UTF-8",
                error.valid_up_to() + 1
            )));
        }
    };
    (!json.trim().is_empty())
        .then(|| authzen::evaluate(sayso, json).map_err(|error| error.to_string()))
}
