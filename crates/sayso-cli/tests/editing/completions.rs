//! `sayso completions`.

use crate::support::sayso;

#[test]
fn each_shell_learns_the_commands_and_flags() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let run = sayso(&["completions", shell], b"");
        run.assert_result(0, "lineage");
        run.assert_result(0, "no-indirect");
    }
    sayso(&["completions", "csh"], b"").assert_refused("possible values: bash");
}

#[cfg(unix)]
#[test]
fn bash_completes_a_flag() {
    let script = sayso(&["completions", "bash"], b"").stdout
        + r#"COMP_WORDS=(sayso fmt --ch); COMP_CWORD=2; _sayso sayso --ch fmt; echo "${COMPREPLY[*]}""#;
    let folder = crate::support::Folder::new().with("try.sh", script);
    let bash =
        std::process::Command::new("bash").arg(folder.path().join("try.sh")).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&bash.stdout), "--check\n");
}
