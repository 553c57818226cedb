//! Kills, a full disk and a database that goes down, each under a load of writes.

use std::process::Command;

use crate::harness::{
    CLINIC, Cluster, Load, Server, Setup, evaluation, verified_entries, wait_until,
};

fn kill_under_load(setup: &Setup, db: &str, kills: usize) {
    let load = Load::default();
    for round in 0..kills {
        let server = setup.start();
        load.during(&[server.admin()], || {
            load.await_writes(1 + round * 7 % 40);
            drop(server);
        });
        // A clean stop leaves a snapshot for the later starts.
        if round % 10 == 9 {
            setup.start().stop();
        }
    }
    let server = setup.start();
    load.during(&[server.admin()], || load.await_writes(50));
    load.assert_kept(&verified_entries(&setup.folder, db), &[server.admin()]);
}

#[test]
fn a_few_kills_lose_and_double_nothing() {
    kill_under_load(&Setup::new(Load::POLICY), "sayso.db", 3);
}

#[test]
#[ignore = "slow"]
fn a_hundred_kills_lose_and_double_nothing_on_sqlite() {
    kill_under_load(&Setup::new(Load::POLICY), "sayso.db", 100);
}

#[test]
#[ignore = "slow, and needs PostgreSQL"]
fn a_hundred_kills_lose_and_double_nothing_on_postgres() {
    let cluster = Cluster::start();
    kill_under_load(&Setup::new(Load::POLICY).args(["--db", &cluster.url()]), &cluster.url(), 100);
}

#[test]
fn a_shutdown_under_load_keeps_every_write() {
    let (setup, load) = (Setup::new(Load::POLICY), Load::default());
    let server = setup.start();
    load.during(&[server.admin()], || {
        load.await_writes(50);
        server.stop();
    });
    let server = setup.start();
    load.assert_kept(&verified_entries(&setup.folder, "sayso.db"), &[server.admin()]);
}

/// Gives the server a file system of its own at `disk`, with a mebibyte free.
const WITH_SMALL_DISK: [&str; 6] = [
    "unshare",
    "--map-root-user",
    "--mount",
    "sh",
    "-c",
    r#"mount -t tmpfs -o size=64m tmpfs disk && head -c 63M /dev/zero > disk/ballast &&
       exec "$0" "$@""#,
];

fn start_on_disk(policy: &str, wrapper: &[&str]) -> Server {
    let setup = Setup::new(policy).args(["--db", "disk/sayso.db"]).within(wrapper);
    std::fs::create_dir(setup.folder.path().join("disk")).unwrap();
    setup.start()
}

/// A file as the server sees it.
fn on_disk(server: &Server, name: &str) -> String {
    format!("/proc/{}/cwd/disk/{name}", server.process_id())
}

/// Writes until `disk/sayso.db` has no room, and goes on once `make_room` has run.
fn fill_up(wrapper: &[&str], make_room: impl FnOnce(&Server)) {
    let (server, load) = (start_on_disk(Load::POLICY, wrapper), Load::default());
    let admin = server.admin();
    let position = admin.steps("assert doc:early in folder:kept;").position();
    load.during(&[server.admin()], || {
        load.await_writes(5);
        load.await_failures(50);
        let large: String =
            (0..5_000).map(|id| format!("assert doc:{id} in folder:kept;")).collect();
        admin.steps(&large).assert_refused(503, "disk");
        assert!(admin.permits("user:ana read doc:early") && !admin.permits("user:ana read doc:1"));
        assert!(admin.position() > position && server.metric("sayso_failed_commits_total") > 0.0);
        admin.get("/readyz").ok();
        wait_until("the cause in the log", || server.stderr().contains("disk"));
        make_room(&server);
        load.await_writes(100);
    });
    admin.steps("retract doc:early in folder:kept;").ok();
    load.assert_kept(&admin.every("/v1/ledger/entries", 1000), &[server.admin()]);

    let folder = &server.setup.folder;
    for name in ["sayso.db", "sayso.db-wal"] {
        std::fs::copy(on_disk(&server, name), folder.path().join(name)).unwrap();
    }
    load.assert_kept(&verified_entries(folder, "sayso.db"), &[]);
}

#[test]
#[ignore = "needs `unshare --map-root-user --mount`"]
fn a_full_disk_refuses_writes_until_there_is_room() {
    fill_up(&WITH_SMALL_DISK, |server| std::fs::remove_file(on_disk(server, "ballast")).unwrap());
}

#[test]
#[ignore = "needs `unshare --map-root-user --mount`"]
fn nothing_is_decided_past_a_deadline_that_a_full_disk_cannot_take() {
    let policy = "principal user; type doc; action read, erase; permit anyone to erase;
        permit anyone to read after erase on resource within 1s times 100;";
    let server = start_on_disk(policy, &WITH_SMALL_DISK);
    let admin = server.admin();
    admin.post("/v1/actions", evaluation("user:ana read doc:1")).ok();
    std::fs::write(on_disk(&server, "more"), vec![0; 2 << 20]).unwrap_err();
    wait_until("a refusal", || server.metric("sayso_ready") == 0.0);
    assert!(admin.get("/v1/status").text.contains("a deadline cannot be recorded"));
    admin.evaluate(evaluation("user:ana erase doc:1")).assert_refused(503, "disk is full");
    assert_eq!(admin.get("/readyz").status, 503);

    std::fs::remove_file(on_disk(&server, "ballast")).unwrap();
    wait_until("it to be ready", || server.metric("sayso_ready") == 1.0);
    assert!(admin.permits("user:ana erase doc:1"));
    assert_ne!(admin.items("/v1/duties?status=violated").len(), 0);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_server_whose_ledger_is_rolled_back_says_so_and_decides_nothing() {
    let cluster = Cluster::start();
    let server =
        Setup::new(CLINIC).args(["--db", &cluster.url(), "--max-staleness", "600"]).start();
    let admin = server.admin();
    let position = admin.submit("user:fay", "stance closed;").position();
    cluster.sql(&format!(
        "DELETE FROM sayso_entries WHERE position = {position};
         DELETE FROM sayso_nodes WHERE position = {position};
         DELETE FROM sayso_checkpoints WHERE size = {position}"
    ));
    wait_until("a refusal", || server.metric("sayso_ready") == 0.0);
    admin.evaluate(evaluation("user:ana read chart:1 care")).assert_refused(503, "rolled back");
}

#[test]
#[ignore = "needs prlimit"]
fn a_limit_on_the_size_of_files_refuses_writes_until_it_is_lifted() {
    let script = r#"trap '' XFSZ; exec prlimit --fsize=1000000: "$0" "$@""#;
    fill_up(&["sh", "-c", script], |server| {
        let id = server.process_id().to_string();
        let lifted = Command::new("prlimit").args(["--pid", &id, "--fsize=unlimited:"]).status();
        assert!(lifted.unwrap().success());
    });
}

#[test]
#[ignore = "needs PostgreSQL"]
fn two_servers_carry_on_through_restarts_and_crashes_of_postgres() {
    let (cluster, load) = (Cluster::start(), Load::default());
    let setup = Setup::new(Load::POLICY).args(["--db", &cluster.url()]);
    let servers = [setup.start(), setup.start()];
    let admins = servers.each_ref().map(Server::admin);
    load.during(&admins, || {
        load.await_writes(50);
        for verb in ["stop", "crash", "crash", "stop", "crash"] {
            cluster.order(verb);
            load.await_failures(20);
            cluster.order("start");
            for server in &servers {
                let before = server.metric("sayso_commits_total");
                wait_until("commits", || server.metric("sayso_commits_total") > before + 10.0);
            }
        }
    });
    load.assert_kept(&verified_entries(&setup.folder, &cluster.url()), &admins);
    servers.into_iter().for_each(|server| _ = server.stop());
}
