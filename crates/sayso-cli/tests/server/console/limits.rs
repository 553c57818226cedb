//! The sizes of forms and previews, and that pages are counted.

use super::tab::Tab;
use crate::harness::{Server, Setup};

#[test]
fn a_form_has_a_limit_and_every_answer_is_counted() {
    let server = Server::clinic();
    let (mut staff, mut fay) = (Tab::admin(&server), Tab::person(&server, "user:fay"));
    let post = |tab: &mut Tab, page, most: usize| {
        let shown = tab.post(page, &[("text", &"x".repeat(most))]);
        shown.assert_refused(413, &format!("at most {most} bytes"));
    };
    post(&mut staff, "reviews", 64 << 10);
    post(&mut fay, "my-save", 7 << 20);
    for labels in [
        r#"method="GET",route="/my-data",status="200""#,
        r#"method="POST",route="/reviews",status="413""#,
    ] {
        assert_eq!(server.metric(&format!("sayso_http_requests_total{{{labels}}}")), 1.0);
    }
}

#[test]
fn a_preview_says_when_it_covers_only_some_records() {
    let mut policy = String::from("principal user; type doc; action read;");
    policy.extend((0..200).map(|id| format!("doc:{id} about user:fay;")));
    let server = Setup::new(&policy).start();
    let mut fay = Tab::person(&server, "user:fay");
    let share = [("change", "text"), ("text", "permit user:mum to read;")];
    fay.propose(&share).ok().assert_lacks("This covers");
    server.admin().steps("assert doc:200 about user:fay;").ok();
    fay.propose(&share).ok().assert_says("This covers 200 of your records");
}

#[test]
fn previews_have_a_rate() {
    let server = Server::clinic();
    let mut fay = Tab::person(&server, "user:fay");
    let change = [("change", "off"), ("purpose", "research"), ("replaces", "0")];
    let mut previews = (0..1000).map(|nth| (nth, fay.post("my-preview", &change)));
    let (allowed, refusal) = previews.find(|(_, shown)| shown.status != 200).unwrap();
    refusal.assert_refused(429, "many changes in a short time");
    assert!(allowed >= 30, "{allowed}");
}
