//! Regorus's virtual machine. Rules are data, indexed by their nodes, and ancestors are listed.

use regorus::Value;
use regorus::languages::rego::compiler::Compiler;
use regorus::rvm::vm::RegoVM;
use serde_json::{Value as Json, json};

use super::Engine;
use crate::Result;
use crate::workloads::{Ask, Consent, Drive, Principal, Privacy, Tree, user};

const ENTRY: &str = "data.benchmark.allow";

pub struct Regorus(Box<RegoVM>);

impl Regorus {
    fn new(rules: &str, data: Value) -> Result<Self> {
        let mut engine = regorus::Engine::new();
        let text = format!("package benchmark\ndefault allow := false\n{rules}");
        engine.add_policy("benchmark.rego".into(), text)?;
        let compiled = engine.compile_with_entrypoint(&ENTRY.into())?;
        let mut machine = Box::new(RegoVM::new());
        machine.load_program(Compiler::compile_from_policy(&compiled, &[ENTRY])?);
        machine.set_data(data)?;
        Ok(Self(machine))
    }
}

fn object<K: Into<Value>>(members: impl IntoIterator<Item = (K, Value)>) -> Value {
    let members = members.into_iter().map(|(key, value)| (key.into(), value));
    members.collect::<std::collections::BTreeMap<_, _>>().into()
}

fn array(names: impl IntoIterator<Item = String>) -> Value {
    names.into_iter().map(Value::from).collect::<Vec<_>>().into()
}

impl Engine for Regorus {
    type Request = Value;

    fn request(&self, ask: &Ask) -> Result<Value> {
        let names = [("user", &*ask.user), ("action", ask.action), ("resource", &ask.resource)];
        let purpose = ask.purpose.as_deref().map(|purpose| ("purpose", purpose));
        Ok(object(names.into_iter().chain(purpose).map(|(key, name)| (key, name.into()))))
    }

    fn permits(&mut self, request: &Value) -> Result<bool> {
        self.0.set_input(request.clone());
        Ok(*self.0.execute_entry_point_by_index(0)?.as_bool()?)
    }
}

fn above(tree: &Tree, node: usize) -> Value {
    array(tree.above(node).map(|each| tree.name(each)))
}

fn privacy_data(privacy: &Privacy) -> Result<Vec<(&'static str, Value)>> {
    let Privacy { roles, categories, purposes, rules } = privacy;
    let mut index = [json!({}), json!({})];
    for rule in rules {
        let by_role = &mut index[usize::from(rule.permits)][roles.name(rule.role)];
        by_role[categories.name(rule.category)][purposes.name(rule.purpose)] = Json::Bool(true);
    }
    let ancestors =
        |tree: &Tree| object(tree.nodes().map(|node| (tree.name(node), above(tree, node))));
    Ok(vec![
        ("roles", object(privacy.users().map(|(user, role)| (user, above(roles, role))))),
        ("categories", ancestors(categories)),
        ("purposes", ancestors(purposes)),
        ("forbids", Value::from_json_str(&index[0].to_string())?),
        ("permits", Value::from_json_str(&index[1].to_string())?),
    ])
}

fn privacy_rules(category: &str, also: &str) -> String {
    let matched = |index| {
        format!(
            "{index} if {{
               some role in data.roles[input.user]
               by_category := data.{index}[role]
               some category in data.categories[{category}]
               by_purpose := by_category[category]
               some purpose in data.purposes[input.purpose]
               by_purpose[purpose]
             }}\n"
        )
    };
    format!(
        "allow if {{ permits; not forbids{also} }}\n{}{}",
        matched("permits"),
        matched("forbids")
    )
}

pub fn privacy(privacy: &Privacy) -> Result<Regorus> {
    Regorus::new(&privacy_rules("input.resource", ""), object(privacy_data(privacy)?))
}

pub fn consent(consent: &Consent) -> Result<Regorus> {
    // Names are made once, so that all records share them.
    let names =
        |tree: &Tree| tree.nodes().map(|node| tree.name(node).into()).collect::<Vec<Value>>();
    let (categories, purposes) =
        (names(&consent.policy.categories), names(&consent.policy.purposes));
    let records = (0..consent.people).map(|person| {
        let listed = consent.listed(person).into_iter().map(|purpose| purposes[purpose].clone());
        let record =
            vec![categories[consent.category(person)].clone(), listed.collect::<Vec<_>>().into()];
        (Consent::name(person), record.into())
    });
    let mut data = privacy_data(&consent.policy)?;
    data.push(("records", object(records)));
    let rules = privacy_rules("data.records[input.resource][0]", "; consented")
        + "consented if {
             listed := data.records[input.resource][1]
             some purpose in data.purposes[input.purpose]
             purpose in listed
           }";
    Regorus::new(&rules, object(data))
}

pub fn drive(drive: &Drive) -> Result<Regorus> {
    let users = drive.users.iter().enumerate().map(|(number, own)| {
        let groups = own.iter().flat_map(|&group| drive.groups.above(group));
        let names = groups.map(|group| drive.groups.name(group)).chain([user(number)]);
        (user(number), object(names.map(|name| (name, true.into()))))
    });
    let paths = drive.documents.iter().map(|document| {
        (document.name.clone(), array(drive.above(document).map(|item| item.name.clone())))
    });
    let shares = |reads: bool| {
        object(drive.items().filter_map(|item| {
            let with: Vec<&Principal> =
                item.viewers.iter().filter(|_| reads).chain(&item.editors).collect();
            let names = with.iter().map(|&&principal| drive.name(principal).1);
            (!with.is_empty()).then(|| (item.name.clone(), array(names)))
        }))
    };
    let shares = object([("read", shares(true)), ("write", shares(false))]);
    let rules = "allow if {
        own := data.users[input.user]
        shares := data.shares[input.action]
        some item in data.paths[input.resource]
        some principal in shares[item]
        own[principal]
    }";
    Regorus::new(
        rules,
        object([("users", object(users)), ("paths", object(paths)), ("shares", shares)]),
    )
}
