//! The policy: reading it, editing it, and its earlier versions.

mod draft;
mod trial;

use std::cmp::Reverse;

use axum::http::StatusCode;
use axum::response::Response;
use maud::{Markup, html};
use sayso::durable::{Receipt, Write};
use sayso::{Diagnostic, Source};

use super::may_open;
use crate::access::Scope::{Admin, Audit, Explain};
use crate::console::html::{
    Tone, badge, diagnostics, empty, fragment, heading, hidden, instant, listed, listing, notice,
    pager, sentence, tabs, with_status,
};
use crate::console::visit::{address, redirect_after};
use crate::console::{Answer, Door, Page, Visit};
use crate::http::Access::AnyOf;
use crate::http::LARGE_BODY;
use draft::{Draft, file_panel, is_small, too_large};
use trial::Trial;

pub fn pages() -> Vec<Page> {
    let (explain, admin) = (Door::Staff(AnyOf(&[Explain])), Door::Staff(AnyOf(&[Admin])));
    vec![
        Page::get("/policy", explain, policy),
        Page::form("/policy", admin, try_or_publish).up_to(LARGE_BODY),
        Page::form("/policy-marks", admin, marks).up_to(LARGE_BODY),
        Page::get("/policy-versions", Door::Staff(AnyOf(&[Explain, Audit])), versions),
        Page::get("/policy-version", explain, version),
    ]
}

fn top(visit: &Visit) -> Markup {
    let name = if visit.caller.has(Admin) { "Editor" } else { "In force" };
    let views = [("policy", name), ("policy-versions", "Versions")].into_iter();
    let views = views.filter(|(page, _)| may_open(&visit.caller, page));
    html! {
        (heading("Policy", "The rules in force. A change is tested, linted and compared before it is published."))
        (tabs(views.map(|(page, name)| (page.into(), name, None, (page == "policy") == (visit.path == "policy")))))
    }
}

fn read_only(files: &[Source]) -> Markup {
    html! {
        @if files.is_empty() { (empty("No policy is published", "Until one is, every request is denied.")) }
        @for (nth, file) in files.iter().enumerate() {
            (file_panel(file, nth == 0, html! {
                @if is_small(file) { div.editor tabindex="0" role="group" aria-label=(file.name()) { (listing(file.text(), &[])) } }
                @else { (too_large()) }
            }))
        }
    }
}

fn policy(visit: &Visit) -> Answer {
    let in_force = visit.app.durable.status().policy_version;
    if !visit.caller.has(Admin) {
        return Ok(visit
            .show("Policy", html! { (top(visit)) (read_only(&visit.policy_sources(in_force)?)) }));
    }
    let draft = Draft::from_version(visit, visit.optional("from")?.unwrap_or(in_force), in_force)?;
    let remark = html! {
        @if in_force == 0 { (notice(Tone::Info, "No policy is published, so every request is denied. Write the first one here.")) }
        @else if draft.origin != in_force {
            (notice(Tone::Info, format!("These are the files of version {}. Version {in_force} is in force.", draft.origin)))
        }
    };
    Ok(editing(visit, &draft, &[], remark))
}

/// `above` is inside the form, so that its buttons send the files too.
fn editing(visit: &Visit, draft: &Draft, mistakes: &[Diagnostic], above: Markup) -> Response {
    let content = html! {
        (top(visit))
        form.stack method="post" action="policy" data-marks="policy-marks" {
            (visit.form_token())
            // Enter in a field presses the first button, which must not be the one that publishes.
            button hidden tabindex="-1" {}
            (above)
            (draft.editors(mistakes))
            div.toolbar { (diagnostics(mistakes)) button.primary #check { "Test and compare" } }
        }
    };
    visit.show("Policy", content)
}

fn marks(visit: &Visit) -> Answer {
    let draft = Draft::from_form(visit)?;
    let mistakes =
        draft.policy().err().map(|error| error.diagnostics().to_vec()).unwrap_or_default();
    Ok(fragment(html! { (draft.editors(&mistakes)) (diagnostics(&mistakes)) }))
}

/// Whatever goes wrong, the page comes back with all that was typed.
fn try_or_publish(visit: &Visit) -> Answer {
    let mut draft = Draft::from_form(visit)?;
    let refuse = |status, draft: &Draft, mistakes: &[Diagnostic], message: &str| {
        Ok(with_status(
            status,
            editing(visit, draft, mistakes, notice(Tone::Bad, sentence(message))),
        ))
    };
    let policy = match draft.policy() {
        Ok(policy) => policy,
        Err(error) => {
            return refuse(
                StatusCode::BAD_REQUEST,
                &draft,
                error.diagnostics(),
                "the text has mistakes, which are listed below",
            );
        }
    };
    if let Some(flaw) = draft.flaw() {
        return refuse(StatusCode::BAD_REQUEST, &draft, &[], flaw);
    }
    let (in_force, is_forced) =
        (visit.app.durable.status().policy_version, visit.field("force") == "yes");
    let mut trial = Trial::of(&policy);
    let obstacle = match visit.reason() {
        _ if draft.replaces != in_force => Some(format!(
            "version {in_force} was published while you were editing; publishing this would undo it, as the comparison shows"
        )),
        _ if visit.field("step") != "publish" => None,
        _ if visit.field("tried") != draft.digest() => {
            Some("the text has changed since it was tested, so nothing was published; here are the new results".into())
        }
        _ if trial.has_failed() && !is_forced => Some("nothing was published, since tests fail or lint finds errors".into()),
        Err(problem) => Some(problem.message().into()),
        Ok(reason) => {
            let write = Write::publish(policy.clone()).replacing(draft.replaces).because(reason);
            match visit.commit(if is_forced { write.forced() } else { write }) {
                Ok(receipt) => return Ok(published(visit, &receipt)),
                Err(error) => Some(error.to_string()),
            }
        }
    };
    draft.replaces = in_force;
    trial.compare(&visit.app.durable, &policy);
    let above = html! {
        @if let Some(obstacle) = &obstacle { (notice(Tone::Bad, sentence(obstacle))) }
        (trial.results())
        @if trial.fits() {
            section.card.stack {
                (hidden("tried", draft.digest()))
                @if trial.has_failed() {
                    label.tick { input type="checkbox" name="force" value="yes"; "Publish in spite of failed tests and lint errors" }
                }
                div.inline {
                    label { "Why this change" input name="reason" value=(visit.field("reason")) maxlength="2000" autocomplete="off"; }
                    button.primary name="step" value="publish" { "Publish" }
                }
            }
        }
    };
    let status = if obstacle.is_some() { StatusCode::CONFLICT } else { StatusCode::OK };
    Ok(with_status(status, editing(visit, &draft, &[], above)))
}

fn published(visit: &Visit, receipt: &Receipt) -> Response {
    if receipt.warnings().is_empty() {
        return redirect_after(receipt, "policy-versions", "published");
    }
    let content = html! {
        (top(visit))
        (notice(Tone::Warn, "The policy is published, and in force, but a file never undoes a write."))
        ul.card.rows { @for warning in receipt.warnings() { li { (warning) } } }
    };
    visit.show("Policy", content)
}

fn versions(visit: &Visit) -> Answer {
    let in_force = visit.app.durable.status().policy_version;
    let page = visit.page(visit.app.durable.policy_versions()?, |each| Reverse(each.position))?;
    let content = html! {
        (top(visit))
        @if page.items.is_empty() { (empty("No policy is published", "Until one is, every request is denied.")) } @else {
            table.card {
                thead { tr { th { "Version" } th { "Published" } th { "Why" } th { "By" } } }
                tbody { @for each in &page.items { tr {
                    td.when {
                        @if visit.caller.has(Explain) {
                            a href=(address("policy-version", &[("version", &each.position.to_string())])) { "Version " (each.position) }
                        } @else { "Version " (each.position) }
                        @if each.position == in_force { " " (badge(Tone::Good, "In force")) }
                    }
                    td.when { (instant(each.time)) }
                    td.wide {
                        bdi { (each.because.as_deref().unwrap_or(if each.from_files { "The files that a server was started with" } else { "No reason was given" })) }
                        @if each.forced && !each.from_files { " " (badge(Tone::Warn, "Forced")) }
                        p.quiet.small { (listed(&each.files, "and")) }
                    }
                    td { code { (each.actor) } }
                } } }
            }
        }
        (pager(visit, page.next.as_deref()))
    };
    Ok(visit.show("Policy versions", content))
}

fn version(visit: &Visit) -> Answer {
    let version: u64 = visit.parameter("version")?;
    let content = html! {
        (top(visit))
        header.spread {
            h2 { "Version " (version) }
            @if visit.caller.has(Admin) { a.button href={ "policy?from=" (version) } { "Open in the editor" } }
        }
        (read_only(&visit.policy_sources(version)?))
    };
    Ok(visit.show(&format!("Policy version {version}"), content))
}
