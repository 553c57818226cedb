//! `sayso init`.

use crate::support::Folder;

#[test]
fn the_starter_is_tested_lint_clean_and_formatted() {
    for (args, path) in [(&["init"][..], "."), (&["init", "my shop/policy"], "my shop/policy")] {
        let folder = Folder::new();
        folder.sayso(args, b"").assert_result(0, "tests.sayso\n\nNext: sayso test ");
        folder.sayso(&["test", path], b"").assert_result(0, "3 passed, 0 failed");
        folder.sayso(&["lint", path], b"").assert_result(0, "0 errors, 0 warnings");
        folder.sayso(&["fmt", "--check", path], b"").assert_result(0, "");
    }
}

#[test]
fn nothing_is_written_over_or_beside_a_policy() {
    for (name, cause) in [
        ("policy.sayso", "policy.sayso exists"),
        ("tests.sayso", "tests.sayso exists"),
        ("mine.sayso", "mine.sayso is a policy already"),
    ] {
        let folder = Folder::new().with(name, "# mine");
        folder.sayso(&["init"], b"").assert_refused(cause);
        assert_eq!(folder.read(name), "# mine");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}

#[test]
fn a_file_is_no_folder() {
    let folder = Folder::new().with("notes", "mine");
    folder.sayso(&["init", "notes"], b"").assert_refused("cannot write in notes");
    assert_eq!(folder.read("notes"), "mine");
}

#[cfg(unix)]
#[test]
fn a_link_to_nowhere_is_not_followed() {
    let folder = Folder::new();
    std::os::unix::fs::symlink("elsewhere", folder.path().join("tests.sayso")).unwrap();
    folder.sayso(&["init"], b"").assert_refused("tests.sayso exists");
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn testing_the_files_apart_points_to_their_folder() {
    let folder = Folder::new().with("alone.sayso", "permit user:a to read;");
    folder.sayso(&["init", "my"], b"").assert_result(0, "");
    for args in [&["test", "my/policy.sayso", "my/tests.sayso"][..], &["test", "my/tests.sayso"]] {
        let run = folder.sayso(args, b"");
        assert!(run.code == Some(2) && run.stderr.contains("run `sayso test my`"), "{run:?}");
    }
    let run = folder.sayso(&["test", "alone.sayso"], b"");
    assert!(run.code == Some(2) && !run.stderr.contains("note:"), "{run:?}");
}
