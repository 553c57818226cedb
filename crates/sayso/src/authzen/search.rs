//! Subject, resource and action search.

use std::fmt;

use sayso_engine::Engine;
use sayso_lang::Sought;
use serde::Serialize;

use super::answer::{Context, Obligation};
use super::json::{Malformed, Member};
use super::request::Evaluation;
use super::token::Token;
use super::{check_reached, invalid, whole};
use crate::search::{Hit, Search};
use crate::{Error, Explanation, Reason, Request, Sayso, Time};

/// The most results in one answer, and the limit of a request that gives none.
const MAX_RESULTS: usize = 10_000;
const MAX_EXPLAINED_RESULTS: usize = 100;

/// What a search is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// `/access/v1/search/subject`
    Subject,
    /// `/access/v1/search/resource`
    Resource,
    /// `/access/v1/search/action`
    Action,
}

/// A search that has been read and not yet answered.
#[derive(Clone, Debug)]
pub struct SearchRequest {
    search: Search,
    /// The token of the first page.
    start: Token,
    is_paged: bool,
    explain: bool,
    min_position: u64,
}

/// An answer to a search. It prints as one line of JSON.
#[derive(Clone, Debug, Serialize)]
pub struct SearchAnswer {
    #[serde(skip_serializing_if = "Option::is_none")]
    page: Option<Paging>,
    #[serde(skip_serializing_if = "Option::is_none")]
    context: Option<Remark>,
    results: Vec<Element>,
}

#[derive(Clone, Debug, Serialize)]
struct Paging {
    next_token: String,
    count: usize,
}

/// Why there are fewer results than there might be.
#[derive(Clone, Debug, Serialize)]
struct Remark {
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<Reason>,
    message: String,
}

#[derive(Clone, Debug, Serialize)]
struct Element {
    #[serde(flatten)]
    name: Name,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    obligations: Vec<Obligation>,
    #[serde(skip_serializing_if = "Option::is_none")]
    context: Option<Box<Context>>,
}

#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
enum Name {
    Entity {
        #[serde(rename = "type")]
        type_name: String,
        id: String,
    },
    Action {
        name: String,
    },
}

/// Answers a search. It fails if the request is malformed, or its page token is another request's.
///
/// ```
/// use sayso::authzen::{self, Kind};
/// use sayso::{Policy, Sayso};
///
/// let policy = Policy::parse("p", "type user, doc; action read; permit user:ana to read on doc:1;")?;
/// let request = r#"{"subject": {"type": "user", "id": "ana"}, "action": {"name": "read"},
///                   "resource": {"type": "doc"}}"#;
/// assert_eq!(
///     authzen::search(&Sayso::new(&policy)?, Kind::Resource, request)?.to_string(),
///     r#"{"results":[{"type":"doc","id":"1"}]}"#
/// );
/// # Ok::<(), sayso::Error>(())
/// ```
pub fn search(sayso: &Sayso, kind: Kind, json: &str) -> Result<SearchAnswer, Error> {
    SearchRequest::parse(kind, json)?.answer(sayso)
}

impl SearchRequest {
    /// Fails if the request is malformed, or its page token is another request's.
    pub fn parse(kind: Kind, json: &str) -> Result<Self, Error> {
        Self::read(kind, json).map_err(invalid)
    }

    /// The position that the engine must have reached; 0 if any will do.
    pub fn min_position(&self) -> u64 {
        self.min_position
    }

    /// Whether the results will be explained, which can reveal people's rules.
    pub fn wants_explanation(&self) -> bool {
        self.explain
    }

    /// Whether `supported_obligations` lists `custom`, so that the caller will see to duties.
    pub fn takes_duties(&self) -> bool {
        self.search.takes_duties
    }

    /// What is asked. The part that is sought has an empty id or name.
    pub fn request(&self) -> Request {
        Request(self.search.request.clone())
    }

    fn read(kind: Kind, json: &str) -> Result<Self, Malformed> {
        let sought = match kind {
            Kind::Subject => Sought::Subjects,
            Kind::Resource => Sought::Resources,
            Kind::Action => Sought::Actions,
        };
        let whole = whole(json)?;
        let Evaluation { request, explain, record, overriding, min_position, takes_duties } =
            Evaluation::read_open(&whole, &whole, Some(sought))?;
        if record || overriding.is_some() {
            return Err(
                "a search cannot have `context.record` or `context.override`; record an evaluation instead"
                    .into(),
            );
        }
        let mut search = Search::new(sought, request);
        search.takes_duties = takes_duties;

        let page = whole.get("page").map(Member::object).transpose()?;
        let member = |name| Some(Member { owner: "page", ..page.as_ref()?.get(name)? });
        let limit: Option<u64> = member("limit").map(|it| it.read("a whole number")).transpose()?;
        let most = if explain { MAX_EXPLAINED_RESULTS } else { MAX_RESULTS };
        let limit = limit.filter(|&limit| limit > 0).map(|limit| limit.min(most as u64) as usize);
        let mut start = Token::new(&(&search, explain), limit.unwrap_or(most));
        if let Some(text) =
            member("token").map(Member::string).transpose()?.filter(|it| !it.is_empty())
        {
            let after;
            (start, after) = start.resume(&text).filter(|(token, _)| token.limit <= most).ok_or(
                "`page.token` is not one that was given for this request; nothing else may change between pages",
            )?;
            if limit.is_some_and(|limit| limit != start.limit) {
                return Err("`page.limit` differs from that of the first page".into());
            }
            search.after = Some(after);
        }
        let search = search.limit(start.limit);
        Ok(Self { search, start, is_paged: page.is_some(), explain, min_position })
    }

    /// Fails if the engine has not reached [`Self::min_position`]. What is not declared, and a
    /// subject or resource that is neither known nor described by `properties`, has no results.
    pub fn answer(&self, sayso: &Sayso) -> Result<SearchAnswer, Error> {
        let (state, now) = sayso.present()?;
        let engine = &state.engine;
        check_reached(engine, self.min_position)?;
        let page = match self.unknown_party(engine) {
            Some(remark) => Err(remark),
            None => self.search.run(engine, now).map_err(|denial| Remark {
                reason: Some(denial.reason),
                message: denial.message.unwrap_or_default(),
            }),
        };
        let (results, next, context) = match page {
            Err(remark) => (Vec::new(), None, Some(remark)),
            Ok(page) => (
                page.hits().iter().map(|hit| self.element(hit, engine, now)).collect(),
                page.next().map(|last| self.start.after(last.id())),
                (!page.undecided().is_empty()).then(|| Remark {
                    reason: Some(Reason::Budget),
                    message: format!(
                        "{} more could not be decided within the budget",
                        page.undecided().len()
                    ),
                }),
            ),
        };
        let page = (self.is_paged || next.is_some())
            .then(|| Paging { next_token: next.unwrap_or_default(), count: results.len() });
        Ok(SearchAnswer { page, context, results })
    }

    fn unknown_party(&self, engine: &Engine) -> Option<Remark> {
        let Search { sought, request, .. } = &self.search;
        let edges = request.parents.iter().chain(&request.people).map(|edge| &edge.0);
        let described = edges.chain(request.properties.iter().map(|each| &each.0));
        let parties =
            [(Sought::Subjects, &request.subject), (Sought::Resources, &request.resource)];
        let (_, unknown) = parties.into_iter().find(|(part, party)| {
            part != sought
                && !engine.is_findable(*part, party)
                && described.clone().all(|each| each != *party)
        })?;
        Some(Remark { reason: None, message: format!("nothing is known of `{unknown}`") })
    }

    fn element(&self, hit: &Hit, engine: &Engine, now: Time) -> Element {
        let (entity, decision) = (hit.entity(), hit.decision());
        let name = match self.search.sought {
            Sought::Actions => Name::Action { name: entity.id().into() },
            _ => Name::Entity { type_name: entity.type_name().into(), id: entity.id().into() },
        };
        let context = self.explain.then(|| {
            let explanation = engine.explain(&self.search.request_for(entity).0, now);
            Box::new(Context::explaining(decision, Explanation::new(explanation)))
        });
        Element { name, obligations: Obligation::each_of(decision.duties().to_vec()), context }
    }
}

impl fmt::Display for SearchAnswer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&serde_json::to_string(self).map_err(|_| fmt::Error)?)
    }
}
