//! The formatter changes nothing but space, and its layout does not depend on the input's.
#![cfg(test)]

use std::path::Path;
use std::time::Instant;

use sayso_lang::{Source, format, parse};

/// Corners of the grammar where a space decides how text lexes, or a keyword is a name.
const AWKWARD: &str = r##"
type chart{ward:ward,tags:[[string]]in data:a+data:b hidden,};
chart:1{ward:ward:a,low:-1,note:"# no comment",on:true,};
action on,when,after in to;
relation did(user);
r(X-1,X- -1,[-1,2,],2026 -01 -01,[])if chart:1 .ward==chart:"a b".ward and not(did(X)or(X.and));
@l default permit anyone to when,after on a:b+c:d fields()for a.b with s:n priority -1 when(context.x)after after on a:b within 1d if(now.hour<3);
effect e{}function f(A,B)aggregates min_people 2{needs read;requires(A.x);at_most anyone to read;}
as u:a{stance open to me,every t on a:b;delegate to u:b on a:b for p;}
test"t"{tell@x u:a to u:b{u:a in g:b ->once(u:a,read,d:1)within 1d->forall X:(true and(did(X,read,d:1)->true))};
submit u:a{}=>refused;submit u:a{@m permit me to read;};expect(2 of g:a says r(-1)for p);act u:a to read on d:1 context{}override"x"=>deny;}
"##;

fn formatted(text: &str) -> String {
    format(&Source::new("test", text)).unwrap_or_else(|errors| panic!("{}\n{text}", errors[0]))
}

/// The text between tokens, and the tokens. There is one more of the first.
fn gaps_and_tokens(text: &str) -> (Vec<&str>, Vec<&str>) {
    let (mut gaps, mut tokens, mut end) = (Vec::new(), Vec::new(), 0);
    for token in parse::tokens(&Source::new("test", text)).unwrap() {
        gaps.push(&text[end..token.span.range().start]);
        tokens.push(&text[token.span.range()]);
        end = token.span.range().end;
    }
    gaps.push(&text[end..]);
    (gaps, tokens)
}

/// Tokens and comments, in the order in which they stand.
fn content(text: &str) -> Vec<&str> {
    let (gaps, tokens) = gaps_and_tokens(text);
    let mut content = Vec::new();
    for (index, gap) in gaps.iter().enumerate() {
        content.extend(gap.lines().map(str::trim).filter(|line| !line.is_empty()));
        content.extend(tokens.get(index));
    }
    content
}

fn assert_only_space_changes(text: &str) {
    let once = formatted(text);
    assert_eq!(content(&once), content(text));
    assert_eq!(formatted(&once), once, "formatting again changed it");
    assert!(once.lines().all(|line| line == line.trim_end()), "space ends a line of\n{once}");
    assert!(!once.contains("\n\n\n") && !once.ends_with("\n\n") && !once.starts_with('\n'));
}

fn assert_layout(text: &str, expected: &str) {
    assert_eq!(formatted(text), expected);
    assert_only_space_changes(text);
}

/// `expected` must come back from a copy that has all of its items on one line.
fn assert_layout_from_one_line(expected: &str) {
    assert_layout(&gaps_and_tokens(expected).1.join("  "), expected);
}

fn files_in(folder: &str) -> Vec<String> {
    let entries = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).read_dir().unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "sayso"));
    paths.sort();
    assert!(!paths.is_empty());
    paths.iter().map(|path| std::fs::read_to_string(path).unwrap()).collect()
}

fn corpus() -> Vec<String> {
    [files_in("tests/grammar"), files_in("../../examples"), vec![AWKWARD.into()]].concat()
}

/// A xorshift generator, so that every run sees the same cases.
struct Random(u64);

impl Random {
    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        choices[(self.0 % choices.len() as u64) as usize]
    }
}

fn respaced(text: &str, mut new_gap: impl FnMut(&str) -> String) -> String {
    let (gaps, tokens) = gaps_and_tokens(text);
    let tokens = tokens.into_iter().chain([""]);
    gaps.into_iter().zip(tokens).map(|(gap, token)| new_gap(gap) + token).collect()
}

#[test]
fn every_file_keeps_its_tokens_and_comments_and_fits_the_width() {
    for text in corpus() {
        assert_only_space_changes(&text);
        let layout = formatted(&text);
        let too_long = layout.lines().find(|line| line.len() > 120 && !line.contains(['#', '"']));
        assert_eq!(too_long, None);
    }
}

#[test]
fn the_layout_does_not_depend_on_spacing_or_line_breaks() {
    let mut random = Random(1);
    for text in corpus() {
        for _ in 0..10 {
            let scrambled = respaced(&text, |gap| {
                let is_kept = gap.contains('#') || gap.contains("\n\n");
                let spaces = [" ", " ", "   ", "\t", "\n", " \r\n    ", "\u{a0}"];
                if is_kept { gap } else { random.pick(&spaces) }.into()
            });
            assert_eq!(formatted(&scrambled), formatted(&text));
        }
    }
}

#[test]
fn comments_survive_between_any_two_tokens() {
    let comments = [" # after; }\n", "\n# \"own line\n", "#\n\n\n  ## é  \n\n", "\n\n\n"];
    let mut random = Random(2);
    for text in corpus() {
        for plain_gaps in [0, 3, 10, 30, 100, 300] {
            let gaps = [comments.to_vec(), vec![" "; plain_gaps]].concat();
            assert_only_space_changes(&respaced(&text, |_| random.pick(&gaps).into()));
        }
    }
}

#[test]
fn spacing_never_changes_how_text_lexes() {
    let expected = r##"type chart { ward: ward, tags: [[string]] in data:a + data:b hidden, };
chart:1 { ward: ward:a, low: -1, note: "# no comment", on: true, };
action on, when, after in to;
relation did(user);
r(X - 1, X - -1, [-1, 2,], 2026 - 01 - 01, []) if chart:1 .ward == chart:"a b".ward and not (did(X) or (X.and));
@l
default permit anyone to when, after on a:b + c:d fields() for a.b with s:n priority -1 when (context.x)
  after after on a:b within 1d if (now.hour < 3);
effect e {}
function f(A, B) aggregates min_people 2 {
  needs read;
  requires (A.x);
  at_most anyone to read;
}
as u:a {
  stance open to me, every t on a:b;
  delegate to u:b on a:b for p;
}
test "t" {
  tell @x u:a to u:b {
    u:a in g:b -> once (u:a, read, d:1) within 1d -> forall X: (true and (did (X, read, d:1) -> true))
  };
  submit u:a {} => refused;
  submit u:a {
    @m
    permit me to read;
  };
  expect (2 of g:a says r(-1) for p);
  act u:a to read on d:1 context {} override "x" => deny;
}
"##;
    assert_layout(AWKWARD, expected);
}

#[test]
fn a_long_statement_breaks_before_its_duties_and_conditions() {
    assert_layout_from_one_line(
        r#"permit premium to read fields(item, quantity) for marketing
  when resource.item == "nut" and resource.bought >= 2009-01-01 and resource.bought < 2010-04-01
    and org:depot says stock("nut", Level) and Level <= 100;
permit role:operator to collect on data:children when consented(resource)
  before ask_parent on resource within 7d times 2 if not consented(resource) and not declined(resource)
  after send on resource + notice:privacy by any role:company from 30d within 1y times forever
    if resource in role:customer and not declined(resource);
may_edit(User, Document)
  if User == Document.creator and not suspended(User)
    or Document.creator in Lower and dominates(Upper, Lower) and User in Upper and not suspended(User)
      and not archived(Document)
    or User in role:administrator;
"#,
    );
}

#[test]
fn a_long_list_fills_its_lines_and_a_long_record_opens_up() {
    assert_layout_from_one_line(
        r#"user:alexandra, user:bartholomew, user:christopher, user:dominique, user:evangeline, user:ferdinand, user:gwendolyn,
  user:humphrey in role:staff;
user:alexandra in role:administrator, role:anaesthetist, role:cardiologist, role:dermatologist, role:endocrinologist,
  role:general_practitioner;
permit role:administrator, role:anaesthetist, role:cardiologist, role:dermatologist to read, write
  on data:health, data:contact for care;
type patient {
  name: string in data:identity,
  born: time in data:identity,
  illness: string in data:health,
  room: string in data:location
};
test "long steps" {
  check user:alexandra as role:anaesthetist to read on patient:1 fields(name, born, illness) for care
    => deny because forbidden;
  submit user:kid { stance closed; permit me to read; } => refused;
  submit user:quiet {
    relation trusted(firm);
    trusted(firm:later);
    trusted(firm:acorn);
    stance open to trusted;
    forbid firm:later to resell;
  };
}
"#,
    );
}

#[test]
fn comments_stay_where_they_were_and_blank_lines_shrink_to_one() {
    assert_layout(
        "\n\n  # Title  \n\n\n# About users\nprincipal user;# who asks\n\n\n\
         type doc { # fields\n a: bool,\n\n# next\nb: bool # last\n};\n\
         as u:a {\n\n r(1);\n\n r(2);\n # end\n\n}\n\
         @label # why\n permit anyone\n\nto read # only\nwhen a(1);\ntest \"t\" {\n# later\n}\n\n# bye",
        "# Title\n\n# About users\nprincipal user; # who asks\n\n\
         type doc { # fields\n  a: bool,\n  # next\n  b: bool # last\n};\n\
         as u:a {\n  r(1);\n\n  r(2);\n  # end\n}\n\
         @label # why\npermit anyone to read # only\n  when a(1);\ntest \"t\" {\n  # later\n}\n\n# bye\n",
    );
}

#[test]
fn odd_files_format() {
    assert_eq!(formatted(" \n\n"), "");
    assert_eq!(formatted("# alone"), "# alone\n");
    assert_eq!(formatted("\u{feff}type a;\r\n\r\ntype b;\r"), "type a;\n\ntype b;\n");
    assert_eq!(formatted("# ends here\u{2028}type a;"), "# ends here\ntype a;\n");
    assert_eq!(formatted("r( \"two \n lines\" );"), "r(\"two \n lines\");\n");
    let deepest = format!("r(1) if {}a(1){};", "(a(1) or b(1) and ".repeat(64), ")".repeat(64));
    assert_only_space_changes(&deepest);
}

#[test]
fn a_syntax_error_is_reported_and_nothing_is_formatted() {
    let errors = format(&Source::new("test", "type a\ntype b;")).unwrap_err();
    assert_eq!(errors[0].message, "a `;` is missing here");
}

#[test]
fn time_grows_in_step_with_the_file() {
    let seconds_for = |count: usize| {
        let text = [
            "user:a in role:b; # note\n".repeat(count),
            format!("{}user:z in role:b;", "user:a, ".repeat(count)),
            format!("r(1) if {}a(1);", "a(1) and b(2) or ".repeat(count)),
            format!("test \"t\" {{ submit u:a {{ {} }}; }}", "r(1);".repeat(count)),
        ]
        .concat();
        let run = |_| {
            let start = Instant::now();
            formatted(&text);
            start.elapsed()
        };
        (0..2).map(run).min().unwrap().as_secs_f64()
    };
    // Sixteen times the text would take 256 times as long if the cost were quadratic.
    assert!(seconds_for(8_000) < 100.0 * seconds_for(500));
}
