//! The state of one request while it is being decided.

use std::sync::Arc;

use foldhash::HashMap;
use sayso_lang::Request;
use sayso_lang::value::Time;
use sayso_lang::vocabulary::{ActionId, PurposeId};
use smallvec::SmallVec;

use super::budgets::Budgets;
use super::{Case, Cell, Detail, Element, Ground, Route};
use crate::Engine;
use crate::derived::{Health, Observed};
use crate::duty::{Gathered, Suspension};
use crate::grants::Granting;
use crate::lineage::Object;
use crate::solve::Solver;
use crate::store::Nodes;

/// How a request is heard. It is fixed when its decider is made, and nothing in a request can choose it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hearing {
    Ordinary,
    /// A cell that is denied may go through by an override.
    Overriding,
    /// The resources are the sources of a derivation, which need no joint permit.
    Sources,
    /// The subject is the system, whom only `anyone` names. It needs no joint permit either.
    System,
    /// The resource is meant at this version, and not at its present one.
    AtVersion(Object),
    /// Nothing that came with the request counts, as in a zombie test, which is the same whoever asks.
    StoredFactsOnly,
}

/// One request while it is being decided.
pub struct Decider<'e> {
    pub solver: Solver<'e>,
    pub request: &'e Request,
    hearing: Hearing,
    pub action: ActionId,
    pub(super) above_action: Nodes,
    /// The nodes at or above the role that the subject acts in.
    pub(super) above_role: Option<Nodes>,
    /// For each declared dimension, unless the request lacks it.
    pub(super) above_declared: Vec<Option<Nodes>>,
    pub elements: SmallVec<[Element<'e>; 1]>,
    /// Whether there are several resources, which one permit must cover.
    pub joint: bool,
    /// Whether the request touches all that each joint forbid names, as far as that has been asked.
    pub(super) touched: HashMap<(Ground, PurposeId, bool), bool>,

    /// The present cell.
    pub element: usize,
    pub purpose: PurposeId,
    pub(super) above_purpose: Nodes,
    /// Set by all that looks at which field it is. While it is clear, a like field would fare the same.
    pub field_mattered: bool,
    /// What the present cell rests on, kept only for a joint request.
    pub grounds: Vec<Ground>,
    pub(super) budgets: Budgets,
    pub trace: Option<Vec<Cell<'e>>>,
    /// If set, verdicts are ignored and the conflicts under review are gathered here.
    pub cases: Option<Vec<Case>>,

    /// Set while another object than the request's is ruled on, to the cell that led there, if that matters.
    pub(super) inside: Option<Option<Arc<Route>>>,
    pub last_health: Option<(Object, Health)>,
    /// Kept while one subject answers for others.
    pub observed: Option<Box<Observed>>,

    /// Set while permits are about to be set aside, so that only their `when` counts.
    pub ignores_duties: bool,
    pub suspension: Option<&'e Suspension>,
    pub gathered: Option<Box<Gathered>>,
    pub detail: Detail,

    pub granting: Option<Box<Granting>>,
    /// Whether a grant has had a part in what the request asks for.
    pub granted: bool,
}

impl<'e> Decider<'e> {
    pub fn new(engine: &'e Engine, request: &'e Request, now: Time) -> Self {
        Self::heard_as(Hearing::Ordinary, engine, request, now)
    }

    pub fn heard_as(hearing: Hearing, engine: &'e Engine, request: &'e Request, now: Time) -> Self {
        Self {
            solver: Solver::new(engine, now, 0),
            request,
            hearing,
            action: ActionId::OVERRIDE,
            above_action: Nodes::default(),
            above_role: None,
            above_declared: Vec::new(),
            elements: SmallVec::new(),
            joint: false,
            touched: Default::default(),
            element: 0,
            purpose: PurposeId::ANY,
            above_purpose: Nodes::default(),
            field_mattered: false,
            grounds: Vec::new(),
            budgets: Budgets::FULL,
            trace: None,
            cases: None,
            inside: None,
            last_health: None,
            observed: None,
            ignores_duties: false,
            suspension: None,
            gathered: None,
            detail: Detail::Full,
            granting: None,
            granted: false,
        }
    }

    pub fn hearing(&self) -> Hearing {
        self.hearing
    }

    /// Whether each resource is ruled on by itself, with budgets of its own.
    pub(super) fn takes_resources_separately(&self) -> bool {
        matches!(self.hearing, Hearing::Sources | Hearing::System)
    }
}
