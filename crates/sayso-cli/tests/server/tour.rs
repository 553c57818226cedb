//! The examples of docs/api.md, in order, on a new server.

use serde_json::Value;

use crate::harness::Setup;

#[test]
fn the_tour_gets_the_answers_that_it_shows() {
    let policy = include_str!("../../../../examples/hospital.sayso");
    let server = Setup::new(policy).env("SAYSO_API_KEY", "").start();
    let client = server.client(server.stdout().split_whitespace().last().unwrap());
    let page = include_str!("../../../../docs/api.md").replace("\r\n", "\n");
    let examples: Vec<_> =
        page.split("```").filter_map(|block| block.strip_prefix("http\n")).collect();
    assert!(examples.len() > 5);
    for example in examples {
        let (request, shown) = example.split_once("\n\n").unwrap();
        let (line, body) = request.split_once('\n').unwrap_or((request, ""));
        let (method, path) = line.split_once(' ').unwrap();
        assert_eq!(
            client.send(method, path, body).json(),
            serde_json::from_str::<Value>(shown).unwrap()
        );
    }
}
