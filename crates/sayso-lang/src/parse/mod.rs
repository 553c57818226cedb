//! Text to a syntax tree, by recursive descent. After an error the parser skips to the next item,
//! so one run reports every mistake.

mod condition;
mod cursor;
mod formula;
mod habits;
mod item;
mod lexer;
mod lists;
mod role;
mod search;
mod statement;
mod step;
mod survey;
mod words;

use crate::ast::{Condition, Formula, Item, Request, Spanned, Step};
use crate::diagnostic::Errors;
use crate::{Diagnostic, Sought, Source};
pub(crate) use cursor::Parser;
pub(crate) use item::Scope;
pub use lexer::{Kind, Token, is_line_break};
pub use role::Role;
pub use survey::{Continuations, Extent, Mention, Survey, continuations, survey};

/// The items of a policy file.
pub fn file(source: &Source) -> Result<Vec<Spanned<Item>>, Vec<Diagnostic>> {
    whole(source, |parser| Some(parser.items(Scope::File)))
}

/// The items of a submission, which is the inside of an `as` block.
pub fn submission(source: &Source) -> Result<Vec<Spanned<Item>>, Vec<Diagnostic>> {
    whole(source, |parser| Some(parser.items(Scope::Speaker)))
}

/// The tokens of any text, however broken. Between them is only space and comments.
pub fn lexed(text: &str) -> impl Iterator<Item = Token> {
    let after = |token: &Token| Some(lexer::token_at(text, token.span.range().end));
    std::iter::successors(Some(lexer::token_at(text, 0)), after)
        .take_while(|token| token.kind != Kind::End)
}

/// Steps with no `test` around them, whose expectations are optional.
pub fn steps(source: &Source) -> Result<Vec<Spanned<Step>>, Vec<Diagnostic>> {
    whole(source, |parser| Some(parser.history()))
}

/// One request, spelled as in a test.
pub fn request(source: &Source) -> Result<Request, Vec<Diagnostic>> {
    whole(source, |parser| parser.alone("request", Parser::request).map(|request| *request))
}

/// A request with `every TYPE` for its subject or its resource, or `every action` for its action.
/// That part is left with an empty id or name.
pub fn search(source: &Source) -> Result<(Sought, Request), Vec<Diagnostic>> {
    whole(source, |parser| parser.alone("request", Parser::search))
}

/// The tokens of a policy file as the parser read them. Between them is only space and comments.
pub fn tokens(source: &Source) -> Result<Vec<Token>, Vec<Diagnostic>> {
    whole(source, |parser| {
        parser.consumed = Some(Vec::new());
        parser.items(Scope::File);
        parser.consumed.take()
    })
}

/// One condition, as after `expect`.
pub fn condition(source: &Source) -> Result<Spanned<Condition>, Vec<Diagnostic>> {
    whole(source, |parser| parser.alone("condition", Parser::condition))
}

/// One formula, as in a `tell`.
pub fn formula(source: &Source) -> Result<Spanned<Formula>, Vec<Diagnostic>> {
    whole(source, |parser| parser.alone("formula", |parser| parser.spanned(Parser::formula)))
}

fn whole<T>(
    source: &Source,
    parse: impl FnOnce(&mut Parser<'_>) -> Option<T>,
) -> Result<T, Vec<Diagnostic>> {
    let mut errors = Errors::default();
    let parsed = parse(&mut Parser::new(source, &mut errors));
    errors.or(parsed)
}
