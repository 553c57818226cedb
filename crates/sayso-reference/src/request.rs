//! A question to the policy.

use std::collections::BTreeMap;

use sayso_lang::value::{Entity, Value};
use sayso_lang::{Source, ast, parse};

use crate::condition::constant;
use crate::{Refusal, vocabulary};

#[derive(Clone, Debug)]
pub struct Request {
    pub subject: Entity,
    pub role: Option<Entity>,
    pub action: Entity,
    pub resources: Vec<Entity>,
    pub fields: Vec<String>,
    pub purpose: Option<String>,
    pub context: BTreeMap<String, Value>,
    pub overlay: Overlay,
}

/// Facts that hold for one request. Statements see them, and rules do not.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Overlay {
    /// Child, then parent.
    pub parents: Vec<(Entity, Entity)>,
    /// Resource, then person.
    pub people: Vec<(Entity, Entity)>,
    pub properties: Vec<(Entity, String, Value)>,
}

impl Request {
    /// Reads a request as it is spelled in a test.
    pub fn parse(text: &str) -> Result<Self, Refusal> {
        Self::from_syntax(&parse::request(&Source::new("request", text))?)
    }

    pub fn from_syntax(request: &ast::Request) -> Result<Self, Refusal> {
        let mut context = BTreeMap::new();
        for (name, term) in &request.context {
            context.insert(name.node.clone(), constant(&term.node, None)?);
        }
        Ok(Self {
            subject: request.subject.node.clone(),
            role: request.role.as_ref().map(|role| role.node.clone()),
            action: vocabulary::action(&request.action.node),
            resources: request.resources.iter().map(|resource| resource.node.clone()).collect(),
            fields: request.fields.iter().map(|field| field.node.clone()).collect(),
            purpose: request.purpose.as_ref().map(|purpose| purpose.node.clone()),
            context,
            overlay: Overlay::default(),
        })
    }

    /// With no role, fields, purpose or context.
    pub(crate) fn plain(subject: &Entity, action: &Entity, resource: &Entity) -> Self {
        Self {
            subject: subject.clone(),
            role: None,
            action: action.clone(),
            resources: vec![resource.clone()],
            fields: Vec::new(),
            purpose: None,
            context: BTreeMap::new(),
            overlay: Overlay::default(),
        }
    }

    pub(crate) fn is_for_any(&self) -> bool {
        self.purpose.as_deref() == Some("any")
    }
}
