//! Asks the other way round: which resources, which subjects, or which actions.
//!
//! A search gives exactly those for which [`Sayso::check`] would permit, in order of id.
//!
//! ```
//! use sayso::search::Search;
//! use sayso::{Policy, Sayso};
//!
//! let sayso = Sayso::new(&Policy::parse(
//!     "files.sayso",
//!     "principal user; type folder, doc; action read;
//!      doc:a, doc:b, doc:c in folder:team; doc:d in folder:board;
//!      permit user:ana to read on folder:team;",
//! )?)?;
//! let search = "user:ana to read on every doc".parse::<Search>()?.limit(2);
//! let first = sayso.search(&search)?;
//! assert_eq!(first.hits().iter().map(|hit| hit.entity().id()).collect::<Vec<_>>(), ["a", "b"]);
//!
//! let rest = sayso.search(&search.after(first.next().unwrap()))?;
//! assert_eq!((rest.hits()[0].entity().id(), rest.next()), ("c", None));
//! # Ok::<(), sayso::Error>(())
//! ```

use std::str::FromStr;

use sayso_engine::{Engine, Found, Query};
use sayso_lang::{Sought, Source, check, parse};

use crate::{Decision, Entity, Error, ErrorKind, Request, Sayso, Time};

/// A request with one part left open.
///
/// Build one from a [`Request`], or parse one with `every` in it: `user:ana to read on every doc`,
/// `every user to read on doc:1` or `user:ana to every action on doc:1`.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Search {
    pub(crate) sought: Sought,
    pub(crate) request: sayso_lang::Request,
    pub(crate) after: Option<String>,
    limit: usize,
    pub(crate) takes_duties: bool,
}

impl Search {
    pub(crate) fn new(sought: Sought, Request(request): Request) -> Self {
        Self { sought, request, after: None, limit: usize::MAX, takes_duties: true }
    }

    /// Tries the request on each resource that exists and has the type of its own, whose id is
    /// ignored. Properties, parents and people that it gives its resource are given to each.
    pub fn resources(request: Request) -> Self {
        Self::new(Sought::Resources, request)
    }

    /// Likewise for its subject. Besides those that exist, it tries those that a speaker names,
    /// the speakers, the owners and the receivers of tells.
    pub fn subjects(request: Request) -> Self {
        Self::new(Sought::Subjects, request)
    }

    /// Tries the request with each declared action in place of its own, and with `create` if the
    /// resource does not exist. The results are entities such as `action:read`.
    pub fn actions(request: Request) -> Self {
        Self::new(Sought::Actions, request)
    }

    /// Gives at most this many results, or one if it is zero. By default it gives all.
    pub fn limit(self, limit: usize) -> Self {
        Self { limit: limit.max(1), ..self }
    }

    /// Gives the results whose ids come after this one's, which need not exist any more.
    pub fn after(self, entity: &Entity) -> Self {
        Self { after: Some(entity.id().into()), ..self }
    }

    /// The type of the results.
    pub fn type_name(&self) -> &str {
        match self.sought {
            Sought::Resources => self.request.resource.type_name(),
            Sought::Subjects => self.request.subject.type_name(),
            Sought::Actions => "action",
        }
    }

    /// The request that decides one result, to [explain](Sayso::explain) it or [act](Sayso::act) on it.
    pub fn request_for(&self, result: &Entity) -> Request {
        Request(self.sought.filled(&self.request, result))
    }

    /// Fails with the denial of a request that cannot be ruled on.
    pub(crate) fn run(
        &self,
        engine: &Engine,
        now: Time,
    ) -> Result<Page, Box<sayso_engine::Decision>> {
        let Self { sought, ref request, ref after, limit, takes_duties } = *self;
        let query = Query { sought, request, after: after.as_deref(), limit, takes_duties };
        let Found { permitted, undecided, has_more } = engine.search(&query, now)?;
        let hit = |(entity, decision)| Hit { entity, decision: Decision::unrecorded(decision) };
        Ok(Page { hits: permitted.into_iter().map(hit).collect(), undecided, has_more })
    }
}

impl FromStr for Search {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let source = Source::new("request", text);
        let (sought, written) = parse::search(&source).map_err(Error::in_text)?;
        let request = check::request(&source, &written, None).map_err(Error::in_text)?;
        Ok(Self::new(sought, Request(request)))
    }
}

/// One result of a search.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hit {
    entity: Entity,
    decision: Decision,
}

impl Hit {
    /// The resource, the subject or the action.
    pub fn entity(&self) -> &Entity {
        &self.entity
    }

    /// Its permit, with the fields and the duties.
    pub fn decision(&self) -> &Decision {
        &self.decision
    }
}

/// Results of a search, all from one state of the engine.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Page {
    hits: Vec<Hit>,
    undecided: Vec<Entity>,
    has_more: bool,
}

impl Page {
    /// What is permitted, in the byte order of the ids.
    pub fn hits(&self) -> &[Hit] {
        &self.hits
    }

    /// What to search [after](Search::after) for the next page. `None` if this is the last.
    pub fn next(&self) -> Option<&Entity> {
        self.hits.last().map(Hit::entity).filter(|_| self.has_more)
    }

    /// What might belong on this page, but ran out of budget and so is denied.
    pub fn undecided(&self) -> &[Entity] {
        &self.undecided
    }
}

impl Sayso {
    /// Finds what is permitted, and changes nothing. Writes wait meanwhile, so give a search that
    /// may have very many results a [limit](Search::limit).
    ///
    /// It fails if the request names a type, action, purpose or field that is not declared.
    pub fn search(&self, search: &Search) -> Result<Page, Error> {
        let (state, now) = self.present()?;
        search
            .run(&state.engine, now)
            .map_err(|denial| Error::new(ErrorKind::Invalid, denial.message.unwrap_or_default()))
    }
}
