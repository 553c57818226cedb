//! What checking leaves out of a policy: its tokens, and the `# lint: allow` comments between them.

use foldhash::HashMap;
use sayso_lang::parse::{self, Kind, Token, is_line_break};
use sayso_lang::value::Entity;
use sayso_lang::{Place, Problem, Source, Span};

use crate::finding::Code;

/// Tells sources apart, since two may have one name.
pub type SourceKey = *const u8;

pub fn key(source: &Source) -> SourceKey {
    source.text().as_ptr()
}

struct File {
    tokens: Vec<Token>,
    /// Each with the offset of the token that its comment belongs to, in the order of the text.
    allowed: Vec<(u32, Code)>,
}

pub struct Text {
    files: HashMap<SourceKey, File>,
    /// Comments that are addressed to lint, and that it cannot follow.
    pub misread: Vec<(Place, Problem)>,
}

impl Text {
    pub fn new(sources: &[Source]) -> Self {
        let mut text = Self { files: HashMap::default(), misread: Vec::new() };
        for source in sources {
            let tokens = parse::tokens(source).unwrap_or_default();
            let mut allowed = Vec::new();
            for next in 0..=tokens.len() {
                for (comment, owner) in comments_before(source, &tokens, next) {
                    let codes = text.read(&source.place(comment));
                    allowed.extend(codes.into_iter().map(|code| (owner, code)));
                }
            }
            text.files.insert(key(source), File { tokens, allowed });
        }
        text
    }

    /// The codes that a comment allows. What follows `--` is the author's reason.
    fn read(&mut self, comment: &Place) -> Vec<Code> {
        let body = comment.text().trim_start_matches('#').trim_start();
        let Some(order) = body.strip_prefix("lint:") else { return Vec::new() };
        let list = order.split("--").next().unwrap_or_default();
        let words: Vec<_> =
            list.split(|c: char| c == ',' || c.is_whitespace()).filter(|w| !w.is_empty()).collect();
        let ["allow", codes @ ..] = words.as_slice() else { return self.malformed(comment) };
        if codes.is_empty() {
            return self.malformed(comment);
        }
        let find = |word: &&str| {
            let code = Code::ALL.iter().copied().find(|code| code.as_str() == *word);
            if code.is_none() {
                let start = word.as_ptr().addr() - key(&comment.source).addr();
                let problem = Problem::new(format!(
                    "`{}` is not a code of lint",
                    word.escape_debug()
                ))
                .hint("name the code that a finding shows in brackets; a reason goes after `--`")
                .suggest(word, Code::ALL.iter().map(|code| code.as_str()));
                let place = comment.source.place(Span::new(start, start + word.len()));
                self.misread.push((place, problem));
            }
            code
        };
        codes.iter().filter_map(find).collect()
    }

    fn malformed(&mut self, comment: &Place) -> Vec<Code> {
        let problem = Problem::new("this comment names no code to allow")
            .hint("write `# lint: allow CODE, CODE -- reason`");
        self.misread.push((comment.clone(), problem));
        Vec::new()
    }

    /// Whether a comment on the item at `place` allows the code.
    pub fn allows(&self, place: &Place, code: Code) -> bool {
        let Some(File { allowed, .. }) = self.files.get(&key(&place.source)) else { return false };
        let first = allowed.partition_point(|&(owner, _)| owner < place.span.start);
        let mut inside = allowed[first..].iter().take_while(|&&(owner, _)| owner < place.span.end);
        inside.any(|&(_, each)| each == code)
    }

    fn tokens(&self, place: &Place) -> impl Iterator<Item = &Token> {
        let tokens = self.files.get(&key(&place.source)).map_or(&[][..], |file| &file.tokens);
        let first = tokens.partition_point(|token| token.span.start < place.span.start);
        tokens[first..].iter().take_while(|token| token.span.end <= place.span.end)
    }

    pub fn entities<'a>(&'a self, place: &'a Place) -> impl Iterator<Item = (Entity, Span)> {
        let named = self.tokens(place).filter(|token| token.kind == Kind::Entity);
        named.filter_map(|token| Some((place.source.slice(token.span).parse().ok()?, token.span)))
    }

    /// Each use of a variable that has a name.
    pub fn variables<'a>(&'a self, place: &'a Place) -> impl Iterator<Item = (&'a str, Span)> {
        let used = self.tokens(place).filter(|token| token.kind == Kind::Variable);
        used.map(|token| (place.source.slice(token.span), token.span)).filter(|it| it.0 != "_")
    }

    /// An item with a block, as far as its opening brace.
    pub fn head(&self, place: &Place) -> Span {
        let brace = self.tokens(place).find(|token| place.source.slice(token.span) == "{");
        brace.map_or(place.span, |brace| place.span.to(brace.span))
    }
}

/// The comments just before a token. One at the end of a line belongs to the token before it, and
/// one on a line of its own to the token after it. A label passes its comments on to its statement.
fn comments_before(source: &Source, tokens: &[Token], next: usize) -> Vec<(Span, u32)> {
    let start = next.checked_sub(1).map_or(0, |last| tokens[last].span.end as usize);
    let end = tokens.get(next).map_or(source.text().len(), |token| token.span.start as usize);
    let owner = |position: usize| {
        let token = tokens.iter().skip(position).find(|token| token.kind != Kind::Label);
        token.map_or(u32::MAX, |token| token.span.start)
    };
    let (mut comments, mut offset) = (Vec::new(), start);
    for line in source.slice(Span::new(start, end)).split_inclusive(is_line_break) {
        if let Some(hash) = line.find('#') {
            let position = if offset == start { next.saturating_sub(1) } else { next };
            let span = Span::new(offset + hash, offset + line.trim_end().len());
            comments.push((span, owner(position)));
        }
        offset += line.len();
    }
    comments
}
