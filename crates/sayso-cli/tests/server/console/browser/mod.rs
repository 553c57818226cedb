//! The main flows, in Chromium.

mod driver;

use serde_json::json;

use super::demo::Demo;
use super::openid::Issuer;
use super::privacy::{marked_up, marked_up_pages};
use super::staff::large_lineage;
use super::tab::portal_link;
use super::{PORTAL_PAGES, STAFF_PAGES};
use crate::harness::{ADMIN_KEY, Server, wait_until};
use driver::{Browser, ENTER, TAB};

fn in_the_demo() -> (Demo, Browser) {
    let (demo, browser) = (Demo::start(&[]), Browser::start());
    browser.enter(&demo.patient_link, "The records that are about you");
    browser.enter(&demo.officer_link, "What needs attention");
    (demo, browser)
}

fn sign_in(browser: &Browser, server: &Server) {
    browser.go(&server.url);
    assert_sound(browser, "sign-in");
    browser.type_in("[name=key]", &format!("{ADMIN_KEY}{ENTER}"));
    browser.wait_for("What needs attention");
}

/// At a desk and on a phone: nothing overflows, every control has a name and is in the tab order,
/// and the browser has no complaint.
#[track_caller]
fn assert_sound(browser: &Browser, name: &str) {
    let flawed = "[...document.querySelectorAll('a, button, input, select, textarea, summary')]
        .filter(it => it.checkVisibility() && (it.tabIndex < 0
            || !(it.getAttribute('aria-label') || it.labels?.[0]?.textContent || it.textContent).trim()))
        .map(it => it.outerHTML)";
    for (width, height) in [(360, 740), (1280, 800)] {
        browser.resize(width, height);
        browser.screenshot(name);
        assert_eq!(browser.eval("document.documentElement.scrollWidth"), width, "{name}");
        assert_eq!(browser.eval(flawed), json!([]), "{name}");
    }
    assert_eq!(browser.eval("document.querySelectorAll('h1').length"), 1, "{name}");
    assert_eq!(browser.errors(), [""; 0], "{name}");
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_person_withdraws_a_purpose_by_keyboard_and_a_derived_report_is_denied_to_an_analyst() {
    let (demo, browser) = in_the_demo();
    let ask = |answer| {
        browser.go(&format!("{}/ask", demo.url));
        browser.tab_to("[name=subject]");
        browser.press(&format!("user:ana{TAB}{TAB}report:sleep-findings{TAB}research{TAB}{ENTER}"));
        browser.wait_for(answer);
    };
    ask("Permitted by the policy");

    browser.go(&format!("{}/my-data", demo.url));
    browser.tab_to("nav [href=my-choices]");
    browser.press(ENTER);
    browser.wait_for("What your data may be used for");
    browser.tab_to("[role=switch][aria-label=Research][aria-checked=true]");
    browser.press(" ");
    browser.wait_for("could no longer read Sleep cohort report and Sleep findings report");
    assert_sound(&browser, "my-preview");
    assert!(demo.api.permits("user:ana read report:sleep-findings research"));
    browser.tab_to("#save");
    browser.press(ENTER);
    browser.wait_for("Your choices are saved");
    assert_eq!(
        browser.eval("document.querySelector('[aria-label=Research]').ariaChecked"),
        "false"
    );

    assert!(!demo.api.permits("user:ana read report:sleep-findings research"));
    ask("Denied because it is forbidden");
    browser.wait_for("Said by user:fay");
    assert_sound(&browser, "ask-denied");
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_person_shares_a_field_and_edits_their_statements_as_text() {
    let (demo, browser) = in_the_demo();
    browser.go(&format!("{}/my-choices", demo.url));
    browser.click("#sharing summary");
    browser.type_in("#sharing [name=who]", "mum");
    browser.click("[value='lab:result']");
    assert_sound(&browser, "my-sharing");
    browser.click("#sharing .primary");
    browser.wait_for("Mum could read Lab 4101");
    browser.click("#save");
    browser.wait_for("Your choices are saved");
    assert!(demo.api.permits("user:mum read lab:4101 care"));

    browser.click("[href=my-statements]");
    browser.wait_for("No mistakes");
    browser.type_in("textarea", "forbid user:mum to read");
    browser.wait_for("1 mistake");
    browser.type_in("textarea", ";");
    browser.wait_for("No mistakes");
    browser.click(".toolbar .primary");
    browser.wait_for("Mum could no longer read Lab 4101");
    browser.click("#save");
    browser.wait_for("Written by hand");
    assert!(!demo.api.permits("user:mum read lab:4101 care"));
    browser.click("[role=switch][value=planning]");
    browser.wait_for("Turn off planning?");
    browser.click("#save");
    browser.wait_for("Off, with exceptions");
    assert_sound(&browser, "my-exceptions");
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_person_gives_consent() {
    let (demo, browser) = in_the_demo();
    let permits = || demo.api.permits("user:dana read chart:1101 teaching");
    assert!(!permits());
    browser.go(&format!("{}/my-choices", demo.url));
    assert_sound(&browser, "my-choices-unused");
    browser.click("[role=switch][value=teaching][aria-checked=false]");
    browser.wait_for("Give consent for teaching");
    browser.click("[value='role:doctor']");
    browser.click("[value='*']");
    assert_sound(&browser, "my-consent");
    browser.click("main .primary");
    browser.wait_for("Access that would begin");
    browser.click("#save");
    browser.wait_for("You consent that any doctor can read your data for teaching.");
    assert_sound(&browser, "my-consented");
    assert!(permits());
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn an_officer_edits_tests_compares_and_publishes_the_policy() {
    let (demo, browser) = in_the_demo();
    // With a bound in force every request is compared, which is slow in a debug build.
    demo.api.submit("user:gus", "").ok();
    browser.go(&format!("{}/policy", demo.url));
    let (area, lines) =
        ("[aria-label='clinic.sayso']", "document.querySelector('.listing').children");
    browser.type_in(area, "permit user:noor to read on every invoce for billing;");
    browser.wait_for("did you mean `invoice`");
    assert_eq!(
        browser.eval("document.querySelector('.line.wrong .t-entity').textContent"),
        "user:noor"
    );
    assert_eq!(
        browser.eval(&format!("[...{lines}].map(it => it.textContent).join('\\n')")),
        browser.eval("document.querySelector('textarea').value")
    );
    // The colours lie under the letters only while both wrap alike.
    for width in [360, 1280] {
        browser.resize(width, 800);
        assert_eq!(
            browser.eval(
                "(it => it.scrollHeight - it.clientHeight < 4)(document.querySelector('textarea'))"
            ),
            true
        );
    }
    browser.click(".diagnostics button");
    assert_sound(&browser, "policy-mistake");
    browser.press(&format!("{}i", "\u{e014}".repeat(4)));
    browser.wait_for("No mistakes");

    browser.click("#check");
    browser.wait_for("6 passed");
    browser.wait_for("1 gain");
    assert_sound(&browser, "policy-tried");
    assert!(!demo.api.permits("user:noor read invoice:2101 billing"));
    browser.type_in("[name=reason]", "Noor answers questions on bills");
    browser.click("[value=publish]");
    browser.wait_for("The policy is published");
    assert!(demo.api.permits("user:noor read invoice:2101 billing"));
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn an_officer_settles_a_conflict_and_finds_the_cause_of_a_zombie() {
    let (demo, browser) = in_the_demo();
    browser.click("nav [href=reviews]");
    browser.wait_for("@legal-hold");
    let case = "article:nth-of-type(2)";
    browser.tab_to(&format!("{case} [name=reason]"));
    // Enter in the field gives no verdict.
    browser.press(&format!("The court has agreed{ENTER}{TAB}{TAB}{ENTER}"));
    browser.wait_for("Rejected. The request is denied");
    assert_eq!(demo.api.items("/v1/reviews").len(), 1);

    browser.click("nav [href=lineage]");
    browser.wait_for("Sources are on the left");
    browser.tab_to(".box.zombie");
    browser.press(ENTER);
    browser.wait_for("Said by user:gus");
    browser.click(".account button");
    browser.wait_for("You are signed out");
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn every_page_fits_a_phone_and_starts_with_a_way_to_its_content() {
    let (demo, browser) = in_the_demo();
    let more = [
        "ask?request=user:dana+to+export+on+chart:1101+for+care",
        "lineage?of=report:sleep-cohort",
        "zombie?of=report:diabetes-slides",
        "policy-version?version=1",
        "reviews?status=settled",
    ];
    for page in STAFF_PAGES.into_iter().chain(PORTAL_PAGES).chain(more) {
        browser.go(&format!("{}/{page}", demo.url));
        assert_sound(&browser, page);
        browser.press(&format!("{TAB}{ENTER}"));
        wait_until(page, || browser.eval("document.activeElement.id") == "main");
    }
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn thousands_of_objects_stay_readable() {
    let (server, browser) = (large_lineage(), Browser::start());
    sign_in(&browser, &server);
    let spilling = "[...document.querySelectorAll('.box text')].filter(it =>
        it.getBBox().x + it.getBBox().width > it.parentNode.querySelector('rect:not(.behind)').getBBox().width).length";
    for page in ["lineage?of=dataset:step/0", "lineage"] {
        browser.go(&format!("{}/{page}", server.url));
        assert_sound(&browser, &format!("large-{page}"));
        assert_eq!(browser.eval(spilling), 0);
    }
    browser.click(".box[aria-label^='3,000']");
    browser.wait_for("3,000 objects in this group");
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn markup_makes_no_element_and_no_inline_script_runs() {
    let ((server, person), browser) = (marked_up(), Browser::start());
    sign_in(&browser, &server);
    browser.enter(&portal_link(&server.admin(), &person), "The records that are about you");
    for page in marked_up_pages() {
        browser.go(&format!("{}/{page}", server.url));
        assert_eq!(
            browser.eval("document.querySelectorAll('main img, b, [onerror]').length"),
            0,
            "{page}"
        );
    }
    browser.eval("document.body.append(Object.assign(document.createElement('script'), {text: 'document.title = 1'}))");
    assert_ne!(browser.eval("document.title"), "1");
    assert!(browser.errors().iter().any(|error| error.contains("Content Security Policy")));
}

#[test]
#[ignore = "needs Chromium and chromedriver"]
fn a_person_signs_in_at_the_identity_provider() {
    let ((_issuer, server), browser) = (Issuer::start(), Browser::start());
    browser.go(&server.url);
    browser.click("[href=openid]");
    browser.wait_for("Chart 1");
}
