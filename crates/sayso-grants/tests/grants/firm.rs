//! A stand-in for the engine: a world, a clock, and a history that can be audited.

use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

use sayso_grants::{Action, Answer, Audit, Auditor, Bill, Book, DeedId, Formula, Moment};
use sayso_grants::{Finding, OutOfBudget, TellId, Verdict, World};
use sayso_lang::ast::Step;
use sayso_lang::formula::Written;
use sayso_lang::value::spelling::joined;
use sayso_lang::value::{Entity, Time, Value};
use sayso_lang::vocabulary::Vocabulary;
use sayso_lang::{Diagnostic, Source, check, parse};

const POLICY: &str = "
    principal user;
    type role, doc, vault;
    action use, notify, pay, \"Sign Off\";
    action read, write in use;
    purpose care, research;
    purpose surgery in care;
    relation uses_v4(user);
    relation manages(user, user);
    relation level(user, number);
    relation tagged(doc, [string], time, duration, bool);
";

static VOCABULARY: LazyLock<Arc<Vocabulary>> =
    LazyLock::new(|| check(&[Source::new("policy", POLICY)]).unwrap().vocabulary);

/// Everyone whom a finding blames.
pub fn blamed(audit: &Audit) -> BTreeSet<&Entity> {
    audit.findings.iter().flat_map(|finding| &finding.blames).collect()
}

pub fn lower(text: &str) -> Result<Formula, Vec<Diagnostic>> {
    let source = Source::new("steps", &format!("tell user:a to user:b {{ {text} }};"));
    let step = parse::steps(&source)?.remove(0);
    let Step::Tell { formula, .. } = &step.node else { panic!("not a tell: {text}") };
    check::formula(&VOCABULARY, &source, formula, step.span)
}

pub fn formula(text: &str) -> Formula {
    lower(text).unwrap_or_else(|errors| panic!("{text}: {errors:?}"))
}

/// A bare name is a user.
pub fn entity(text: &str) -> Entity {
    text.parse().unwrap_or_else(|_| Entity::new("user", text))
}

#[derive(Clone, Default)]
pub struct Facts {
    edges: Vec<(Entity, Entity)>,
    rows: Vec<(String, Vec<Value>)>,
    pub exhausted: bool,
}

impl Facts {
    fn walk(&self, start: &Entity, upwards: bool) -> Vec<Entity> {
        let (mut reached, mut next) = (vec![start.clone()], 0);
        while let Some(node) = reached.get(next).cloned() {
            for (child, parent) in &self.edges {
                let (from, to) = if upwards { (child, parent) } else { (parent, child) };
                if *from == node && !reached.contains(to) {
                    reached.push(to.clone());
                }
            }
            next += 1;
        }
        reached
    }
}

impl World for Facts {
    fn rows(&self, name: &str, pattern: &[Option<Value>]) -> Result<Vec<Vec<Value>>, OutOfBudget> {
        let agrees = |row: &&Vec<Value>| {
            row.iter().zip(pattern).all(|(value, given)| given.iter().all(|given| given == value))
        };
        let rows = self.rows.iter().filter(|(relation, _)| relation == name).map(|(_, row)| row);
        if self.exhausted { Err(OutOfBudget) } else { Ok(rows.filter(agrees).cloned().collect()) }
    }

    fn above(&self, entity: &Entity) -> Result<Vec<Entity>, OutOfBudget> {
        Ok(self.walk(entity, true))
    }

    fn below(&self, entity: &Entity) -> Result<Vec<Entity>, OutOfBudget> {
        Ok(self.walk(entity, false))
    }
}

#[derive(Clone)]
enum Happened {
    Tell(TellId),
    Action(Request, Moment, Option<DeedId>),
}

/// Written `who action resource+resource purpose,purpose`, where the purposes may be left out.
#[derive(Clone)]
struct Request {
    subject: Entity,
    action: String,
    resources: Vec<Entity>,
    purposes: Vec<String>,
}

impl Request {
    fn new(text: &str) -> Self {
        let words: Vec<_> = text.split(' ').collect();
        Self {
            subject: entity(words[0]),
            action: words[1].into(),
            resources: words[2].split('+').map(entity).collect(),
            purposes: words[3..].iter().flat_map(|all| all.split(',')).map(Into::into).collect(),
        }
    }

    fn uses(&self) -> Vec<(&Entity, Option<&str>)> {
        let mut purposes: Vec<_> = self.purposes.iter().map(|name| Some(name.as_str())).collect();
        if purposes.is_empty() {
            purposes.push(None);
        }
        self.resources.iter().flat_map(|it| purposes.iter().map(move |&name| (it, name))).collect()
    }
}

#[derive(Clone)]
pub struct Firm {
    pub book: Book,
    pub facts: Arc<Facts>,
    pub now: Time,
    history: Vec<(Arc<Facts>, Happened)>,
}

impl Firm {
    /// user:angela owns doc:d1 and doc:d2.
    pub fn new() -> Self {
        Self::with(Book::default())
    }

    pub fn with(book: Book) -> Self {
        let mut firm =
            Self { book, facts: Arc::default(), now: Time::TEST_START, history: Vec::new() };
        firm.edge("action:read", "action:use");
        firm.edge("action:write", "action:use");
        firm.edge("purpose:surgery", "purpose:care");
        firm.edge("benny", "role:employee");
        firm.edge("chris", "role:employee");
        firm.edge("chris", "role:senior");
        firm.create("doc:d1", "angela");
        firm.create("doc:d2", "angela");
        firm
    }

    pub fn edge(&mut self, child: &str, parent: &str) {
        Arc::make_mut(&mut self.facts).edges.push((entity(child), entity(parent)));
    }

    pub fn cut_edges(&mut self, child: &str) {
        Arc::make_mut(&mut self.facts).edges.retain(|edge| edge.0 != entity(child));
    }

    pub fn assert(&mut self, relation: &str, row: &[&str]) {
        let row = row.iter().map(|text| match text.parse() {
            Ok(number) => Value::Number(number),
            Err(_) => entity(text).into(),
        });
        Arc::make_mut(&mut self.facts).rows.push((relation.into(), row.collect()));
    }

    pub fn retract(&mut self, relation: &str) {
        Arc::make_mut(&mut self.facts).rows.retain(|row| row.0 != relation);
    }

    pub fn wait(&mut self, days: i64) {
        self.now = Time::from_unix_micros(self.now.unix_micros() + days * 86_400_000_000).unwrap();
    }

    pub fn create(&mut self, resource: &str, owner: &str) -> bool {
        self.book.create(&entity(resource), &entity(owner), self.now)
    }

    pub fn tell(&mut self, sender: &str, receiver: &str, text: &str) -> TellId {
        self.send(sender, receiver, formula(text))
    }

    pub fn send(&mut self, sender: &str, receiver: &str, formula: Formula) -> TellId {
        let (sender, receiver) = (entity(sender), entity(receiver));
        let id = self.book.tell(&*self.facts, None, &sender, &receiver, formula, self.now).unwrap();
        self.history.push((self.facts.clone(), Happened::Tell(id)));
        id
    }

    pub fn revoke(&mut self, tell: TellId) -> bool {
        self.book.revoke(tell, self.now)
    }

    pub fn stands(&self, tell: TellId) -> bool {
        self.book.tells()[tell.0].stands()
    }

    /// The answer for the request's first resource and purpose.
    pub fn ask(&self, request: &str) -> Answer {
        let request = Request::new(request);
        let (resource, purpose) = request.uses()[0];
        let Request { subject, action, .. } = &request;
        self.book.grant_on(
            &mut Bill::default(),
            &*self.facts,
            subject,
            action,
            resource,
            purpose,
            self.now,
        )
    }

    /// What the request would spend, if it is granted.
    pub fn bill(&self, request: &str) -> Option<Vec<DeedId>> {
        let (request, mut bill) = (Request::new(request), Bill::default());
        let (Request { subject, action, .. }, Self { book, facts, now, .. }) = (&request, self);
        let granted = request.uses().into_iter().all(|(resource, purpose)| {
            let answer =
                book.grant_on(&mut bill, &**facts, subject, action, resource, purpose, *now);
            matches!(answer, Answer::Granted(_))
        });
        granted.then(|| bill.deeds())
    }

    pub fn may(&self, request: &str) -> bool {
        self.bill(request).is_some()
    }

    /// Does it if a grant permits it.
    pub fn act(&mut self, request: &str) -> bool {
        let Some(deeds) = self.bill(request) else { return false };
        assert!(self.book.spend(&deeds));
        self.overriding(request);
        true
    }

    /// An action that goes through and is audited.
    pub fn overriding(&mut self, request: &str) {
        let moment = self.book.moment(self.now);
        let happened = Happened::Action(Request::new(request), moment, Some(self.does(request)));
        self.history.push((self.facts.clone(), happened));
    }

    /// An action that the policy permits.
    pub fn does(&mut self, request: &str) -> DeedId {
        let Request { subject, action, resources, .. } = Request::new(request);
        self.book.record(&subject, &action, &resources, self.now)
    }

    /// An action that is only observed.
    pub fn log(&mut self, request: &str) {
        let happened = Happened::Action(Request::new(request), self.book.moment(self.now), None);
        self.history.push((self.facts.clone(), happened));
    }

    pub fn audit(&self) -> Audit {
        let mut auditor = Auditor::new(&self.book, self.now);
        for (position, (facts, happened)) in self.history.iter().enumerate() {
            let finding = match *happened {
                Happened::Tell(id) => auditor.tell(&**facts, id).unwrap(),
                Happened::Action(ref request, moment, deed) => {
                    let (Request { subject, action, .. }, uses) = (request, &request.uses());
                    auditor.action(&**facts, &Action { subject, action, uses, moment, deed })
                }
            };
            assert_eq!(finding, position);
        }
        auditor.finish()
    }

    /// A letter for each finding: Justified, Ratified, Promised, Unjustified, or `?`.
    pub fn verdicts(&self) -> String {
        let letter = |verdict| match verdict {
            Verdict::Justified => 'J',
            Verdict::Ratified => 'R',
            Verdict::Promised => 'P',
            Verdict::Unjustified => 'U',
            Verdict::Undecided => '?',
        };
        self.audit().findings.iter().map(|finding| letter(finding.verdict)).collect()
    }

    /// The findings, for a test that fails.
    pub fn story(&self) -> String {
        let lines = self.audit().findings.into_iter().map(|finding| {
            let Finding { entry, moment, verdict, rests_on, needed, proofs, .. } = finding;
            let spent: Vec<_> = proofs.iter().flat_map(|proof| proof.spent()).collect();
            let needed = joined(needed.iter().map(Written), ", ");
            format!("{moment:?} {entry:?} {needed}: {verdict:?} by {rests_on:?} {spent:?}")
        });
        joined(lines, "\n")
    }

    /// The ids of those blamed, with spaces between.
    pub fn blamed(&self) -> String {
        joined(blamed(&self.audit()).into_iter().map(Entity::id), " ")
    }
}
