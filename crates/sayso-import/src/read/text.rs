//! Bytes to text.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::options::Options;
use crate::problem::{Problem, shown};

/// The most bytes that an importer takes. A log has a limit of its own.
pub const MAX_BYTES: usize = MOST_MEBIBYTES << 20;
const MOST_MEBIBYTES: usize = 64;

pub const GZIP_MARK: &[u8] = b"\x1f\x8b";

const BINARY_FORMATS: [(&[u8], &str); 8] = [
    (b"PK\x03\x04", "a workbook or a zip archive; save the sheet as CSV, or unpack it"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"),
    (GZIP_MARK, "compressed with gzip; unpack it"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it"),
    (b"\xfd7zXZ\0", "compressed with xz; unpack it"),
    (b"BZh91AY", "compressed with bzip2; unpack it"),
    (b"\0\0\xfe\xff", "in UTF-32; save it as UTF-8"),
    (b"\xff\xfe\0\0", "in UTF-32; save it as UTF-8"),
];

/// The file's text, with `\n` for every line end. Lines keep their numbers.
pub fn decode(bytes: &[u8], options: &Options) -> Result<String, Problem> {
    if bytes.len() > MAX_BYTES {
        return Err(Problem::new(format!(
            "the file is larger than {MOST_MEBIBYTES} MiB; split it and import each part"
        )));
    }
    let (encoding, mark_length) =
        known_encoding(bytes, options.encoding.as_deref())?.unwrap_or((UTF_8, 0));
    let text = with_unix_line_ends(&decode_as(encoding, &bytes[mark_length..])?);
    if let Some(offset) = text.find('\0') {
        let (line, before) = last_line(&text[..offset]);
        return Err(Problem::at(
            line,
            format!("a NUL byte follows {}; remove it, or save the file as text", shown(before)),
        ));
    }
    // Files that were joined end to end have a byte-order mark at each seam.
    let text = without_code_fence(text.trim_start_matches('\u{feff}').replace("\n\u{feff}", "\n"));
    if text.trim().is_empty() {
        return Err(Problem::new("the file is empty"));
    }
    Ok(text)
}

/// The encoding that a file's first bytes show or that `label` names, and the length of its
/// byte-order mark. A file that is not text is refused.
pub fn known_encoding(
    start: &[u8],
    label: Option<&str>,
) -> Result<Option<(&'static Encoding, usize)>, Problem> {
    if let Some((_, what)) = BINARY_FORMATS.iter().find(|(magic, _)| start.starts_with(magic)) {
        return Err(Problem::new(format!("the file is {what}")));
    }
    let named = label.map(encoding_named).transpose()?;
    let unmarked = named.or_else(|| unmarked_utf16(start));
    Ok(Encoding::for_bom(start).or(unmarked.map(|encoding| (encoding, 0))))
}

fn encoding_named(label: &str) -> Result<&'static Encoding, Problem> {
    // Windows' own names for these are not among the web's labels.
    let standard = match label.to_ascii_lowercase().as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "latin-1" => "latin1",
        _ => label,
    };
    Encoding::for_label_no_replacement(standard.as_bytes()).ok_or_else(|| {
        Problem::new(format!(
            "{} is not an encoding; use one such as utf-8, windows-1252 or shift_jis",
            shown(label)
        ))
    })
}

/// No other text starts with two characters that each have a zero byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE),
        [0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    }
}

fn decode_as(encoding: &'static Encoding, bytes: &[u8]) -> Result<String, Problem> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
    let mut text = String::with_capacity(room.unwrap_or_default());
    let (result, _) = decoder.decode_to_string_without_replacement(bytes, &mut text, true);
    if result == DecoderResult::InputEmpty {
        return Ok(text);
    }
    let text = with_unix_line_ends(&text);
    let (line, before) = last_line(&text);
    Err(Problem::at(
        line,
        format!(
            "the text after {} is not {}; save the file as UTF-8, or name its encoding, as in \
             `--encoding windows-1252`",
            shown(before),
            encoding.name()
        ),
    ))
}

fn with_unix_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// The number of the last line of `text`, and the last few characters on it.
fn last_line(text: &str) -> (usize, &str) {
    let line = text.rsplit('\n').next().unwrap_or_default();
    let start = line.char_indices().rev().nth(29).map_or(0, |(start, _)| start);
    (text.matches('\n').count() + 1, &line[start..])
}

/// Text copied from a chat or a README often keeps its fence.
fn without_code_fence(text: String) -> String {
    let inside = || {
        let (above, rest) = text.split_once("```").filter(|(above, _)| above.trim().is_empty())?;
        let body = rest.get(rest.find('\n')?..)?.trim_end().strip_suffix("```")?;
        Some([above, body].concat())
    };
    inside().unwrap_or(text)
}
