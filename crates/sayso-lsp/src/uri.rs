//! `file:` URIs and paths.

use std::path::{Path, PathBuf};

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~').remove(b':');

/// `None` for a buffer that is no file on this machine.
pub fn path(uri: &Uri) -> Option<PathBuf> {
    let (_, rest) =
        uri.0.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?;
    let rest = rest.strip_prefix("//localhost").or(rest.strip_prefix("//")).unwrap_or(rest);
    let text = percent_decode_str(rest).decode_utf8().ok()?;
    let text = if cfg!(windows) { text.strip_prefix('/')? } else { &text };
    Some(PathBuf::from(text)).filter(|path| path.is_absolute())
}

pub fn of(path: &Path) -> Uri {
    let text = path.to_string_lossy();
    let text = if cfg!(windows) { format!("/{}", text.replace('\\', "/")).into() } else { text };
    Uri(format!("file://{}", percent_encode(text.as_bytes(), ESCAPED)))
}
