//! `sayso check --batch`: a JSON request on each line in, an answer on each line out.

use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::Path;

use sayso::Sayso;
use sayso::authzen::{self, Answer, MAX_REQUEST_BYTES};

use crate::{Failure, Status, input, output};

const BUFFER_BYTES: usize = 1 << 16;

pub fn run(sayso: &Sayso, path: &Path) -> Result<Status, Failure> {
    let decoded = input::open_text(path)?;
    let mut requests = BufReader::with_capacity(BUFFER_BYTES, decoded);
    let mut answers = BufWriter::with_capacity(BUFFER_BYTES, io::stdout().lock());
    let mut line = Vec::new();
    let mut number = 0u64;
    loop {
        // A caller that waits for an answer before it sends more must not wait for ever.
        if !requests.buffer().contains(&b'\n') {
            answers.flush().map_err(output::unwritable)?;
        }
        if !next_line(&mut requests, &mut line).map_err(|error| input::unreadable(path, error))? {
            break;
        }
        // A carriage return cannot be inside a JSON string, so it can only end a line.
        let whole = line.strip_suffix(b"\r").unwrap_or(&line);
        for part in whole.split(|&byte| byte == b'\r' && line.len() <= MAX_REQUEST_BYTES) {
            number += 1;
            let Some(answer) = answer(sayso, part) else { continue };
            let answer = answer
                .unwrap_or_else(|cause| Answer::bad_request(format!("line {number}: {cause}")));
            serde_json::to_writer(&mut answers, &answer)
                .map_err(io::Error::from)
                .and_then(|()| writeln!(answers))
                .map_err(output::unwritable)?;
        }
    }
    answers.flush().map_err(output::unwritable)?;
    Ok(Status::Yes)
}

/// Keeps no more of a line than it takes to see that it is too long. False at the end.
fn next_line(requests: &mut impl BufRead, line: &mut Vec<u8>) -> io::Result<bool> {
    line.clear();
    let read = requests.take(MAX_REQUEST_BYTES as u64 + 1).read_until(b'\n', line)?;
    if line.pop_if(|byte| *byte == b'\n').is_none() && read > MAX_REQUEST_BYTES {
        requests.skip_until(b'\n')?;
    }
    Ok(read > 0)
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
