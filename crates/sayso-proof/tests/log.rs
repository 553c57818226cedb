//! Trees, notes and checkpoints against known answers. The leaves and roots are those of
//! transparency-dev/merkle, and the note is the example of C2SP signed-note.
#![cfg(test)]

use std::ops::Range;

use ed25519_dalek::{Signer, SigningKey};
use sayso_proof::log::*;

/// A leaf's bytes, its hash, and the root up to it.
const LEAVES: [(&str, &str, &str); 8] = [
    (
        "",
        "6e340b9cffb37a989ca544e6bb780a2c78901d3fb33738768511a30617afa01d",
        "6e340b9cffb37a989ca544e6bb780a2c78901d3fb33738768511a30617afa01d",
    ),
    (
        "00",
        "96a296d224f285c67bee93c30f8a309157f0daa35dc5b87e410b78630a09cfc7",
        "fac54203e7cc696cf0dfcb42c92a1d9dbaf70ad9e621f4bd8d98662f00e3c125",
    ),
    (
        "10",
        "0298d122906dcfc10892cb53a73992fc5b9f493ea4c9badb27b791b4127a7fe7",
        "aeb6bcfe274b70a14fb067a5e5578264db0fa9b51af5e0ba159158f329e06e77",
    ),
    (
        "2021",
        "07506a85fd9dd2f120eb694f86011e5bb4662e5c415a62917033d4a9624487e7",
        "d37ee418976dd95753c1c73862b9398fa2a2cf9b4ff0fdfe8b30cd95209614b7",
    ),
    (
        "3031",
        "bc1a0643b12e4d2d7c77918f44e0f4f79a838b6cf9ec5b5c283e1f4d88599e6b",
        "4e3bbb1f7b478dcfe71fb631631519a3bca12c9aefca1612bfce4c13a86264d4",
    ),
    (
        "40414243",
        "4271a26be0d8a84f0bd54c8c302e7cb3a3b5d1fa6780a40bcce2873477dab658",
        "76e67dadbcdf1e10e1b74ddc608abd2f98dfb16fbce75277b5232a127f2087ef",
    ),
    (
        "5051525354555657",
        "b08693ec2e721597130641e8211e7eedccb4c26413963eee6c1e2ed16ffb1a5f",
        "ddb89be403809e325750d3d263cd78929c2942b7942a34b77e122c9594a74c8c",
    ),
    (
        "606162636465666768696a6b6c6d6e6f",
        "46f6ffadd3d06a09ff3c5860d2755c8b9819db7df44251788c7d8e3180de8eb1",
        "5dc9da79a70659a9ad559cb701ded9a2ab9d823aad2f4960cfe370eff4604328",
    ),
];

const INCLUSIONS: &[(u64, u64, &[&str])] = &[
    (0, 1, &[]),
    (
        0,
        8,
        &[
            "96a296d224f285c67bee93c30f8a309157f0daa35dc5b87e410b78630a09cfc7",
            "5f083f0a1a33ca076a95279832580db3e0ef4584bdff1f54c8a360f50de3031e",
            "6b47aaf29ee3c2af9af889bc1fb9254dabd31177f16232dd6aab035ca39bf6e4",
        ],
    ),
    (
        5,
        8,
        &[
            "bc1a0643b12e4d2d7c77918f44e0f4f79a838b6cf9ec5b5c283e1f4d88599e6b",
            "ca854ea128ed050b41b35ffc1b87b8eb2bde461e9e3b5596ece6b9d5975a0ae0",
            "d37ee418976dd95753c1c73862b9398fa2a2cf9b4ff0fdfe8b30cd95209614b7",
        ],
    ),
    (2, 3, &["fac54203e7cc696cf0dfcb42c92a1d9dbaf70ad9e621f4bd8d98662f00e3c125"]),
    (
        1,
        5,
        &[
            "6e340b9cffb37a989ca544e6bb780a2c78901d3fb33738768511a30617afa01d",
            "5f083f0a1a33ca076a95279832580db3e0ef4584bdff1f54c8a360f50de3031e",
            "bc1a0643b12e4d2d7c77918f44e0f4f79a838b6cf9ec5b5c283e1f4d88599e6b",
        ],
    ),
    (
        6,
        7,
        &[
            "0ebc5d3437fbe2db158b9f126a1d118e308181031d0a949f8dededebc558ef6a",
            "d37ee418976dd95753c1c73862b9398fa2a2cf9b4ff0fdfe8b30cd95209614b7",
        ],
    ),
];

const CONSISTENCIES: &[(u64, u64, &[&str])] = &[
    (1, 1, &[]),
    (
        1,
        8,
        &[
            "96a296d224f285c67bee93c30f8a309157f0daa35dc5b87e410b78630a09cfc7",
            "5f083f0a1a33ca076a95279832580db3e0ef4584bdff1f54c8a360f50de3031e",
            "6b47aaf29ee3c2af9af889bc1fb9254dabd31177f16232dd6aab035ca39bf6e4",
        ],
    ),
    (
        6,
        8,
        &[
            "0ebc5d3437fbe2db158b9f126a1d118e308181031d0a949f8dededebc558ef6a",
            "ca854ea128ed050b41b35ffc1b87b8eb2bde461e9e3b5596ece6b9d5975a0ae0",
            "d37ee418976dd95753c1c73862b9398fa2a2cf9b4ff0fdfe8b30cd95209614b7",
        ],
    ),
    (
        2,
        5,
        &[
            "5f083f0a1a33ca076a95279832580db3e0ef4584bdff1f54c8a360f50de3031e",
            "bc1a0643b12e4d2d7c77918f44e0f4f79a838b6cf9ec5b5c283e1f4d88599e6b",
        ],
    ),
    (
        3,
        7,
        &[
            "0298d122906dcfc10892cb53a73992fc5b9f493ea4c9badb27b791b4127a7fe7",
            "07506a85fd9dd2f120eb694f86011e5bb4662e5c415a62917033d4a9624487e7",
            "fac54203e7cc696cf0dfcb42c92a1d9dbaf70ad9e621f4bd8d98662f00e3c125",
            "837dbb152e9b079010717e84e865da4ebc0fa198a806d59d31bf15accef22d0e",
        ],
    ),
    (4, 8, &["6b47aaf29ee3c2af9af889bc1fb9254dabd31177f16232dd6aab035ca39bf6e4"]),
];

/// Computed with Python from the description in docs/ledger.md.
const LEAF_WITHOUT_KEY: &str = "3855ce0a2703bf8251bfa84b5abc8911c8366c6b4c01aed25951b797a01d873f";
const LEAF_WITH_KEY: &str = "a1168be5c1bf638069a61b8ffb82ce5870d62c04320246a50854bc997855c0ab";

const NOTE_KEY: &str = "example.com/foo+530d903a+AekyeRrm56hApGFkyQR4ZCbV54Id2LKaANYcrnKv3U2k";
const NOTE: &str = "This is an example message.\n\n— example.com/foo Uw2QOkn8srV1yJGh2VYRlL1Tnagv1YEq6TfXppzi2ONncAlTgK7Ztg1ERYNZXsYjOBH3mFXmRKuwHjG1Yu72IneyaQM=\n";
const LOG_KEY: &str = "example.com/log+d455c521+AQOhB7/zzhC+HXDdGOdLwJln5NYwm6UNXx3chmQSVTG4";
const CHECKPOINT: &str = "example.com/log\n8\nXcnaeacGWamtVZy3Ad7ZoqudgjqtL0lgz+Nw7/RgQyg=\n\n— example.com/log 1FXFIQghEbt48JV0nbbvyoj51oOGWi8PWVu51z3js1zWy2qLhh2zcvy6M2X+e8pEVRpGR/9z7MVVru29jIzLkdPuEwg=\n";

fn bytes(hex: &str) -> Vec<u8> {
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect()
}

fn hash(hex: &str) -> Hash {
    bytes(hex).try_into().unwrap()
}

/// The root as the RFC defines it.
fn root(leaves: &[Hash]) -> Hash {
    match leaves {
        [] => hash("e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"),
        [leaf] => *leaf,
        _ => {
            let (left, right) = leaves.split_at(leaves.len().next_power_of_two() / 2);
            node_hash(&root(left), &root(right))
        }
    }
}

fn proof(leaves: &[Hash], path: Option<Vec<Range<u64>>>) -> Vec<Hash> {
    path.unwrap().iter().map(|node| root(&leaves[node.start as usize..node.end as usize])).collect()
}

/// The proof with a hash changed, dropped or added.
fn spoilt(proof: &[Hash]) -> Vec<Vec<Hash>> {
    let mut all = vec![[proof, &[[7; 32]]].concat()];
    for at in 0..proof.len() {
        all.push([&proof[..at], &proof[at + 1..]].concat());
        all.push([&proof[..at], &[[7; 32]], &proof[at + 1..]].concat());
    }
    all
}

#[test]
fn known_leaves_and_roots() {
    let mut tree = Frontier::default();
    assert_eq!(tree.root(), root(&[]));
    for (data, leaf, root) in LEAVES {
        assert_eq!(leaf_hash(&bytes(data)), hash(leaf));
        tree.push(hash(leaf));
        assert_eq!(tree.root(), hash(root));
    }
}

#[test]
fn known_proofs() {
    let leaves = LEAVES.map(|row| hash(row.1));
    let root = |size: u64| hash(LEAVES[size as usize - 1].2);
    for &(index, size, known) in INCLUSIONS {
        let known: Vec<_> = known.iter().copied().map(hash).collect();
        assert_eq!(proof(&leaves, inclusion_path(index, size)), known);
        check_inclusion(&leaves[index as usize], index, size, &known, &root(size)).unwrap();
    }
    for &(old, new, known) in CONSISTENCIES {
        let known: Vec<_> = known.iter().copied().map(hash).collect();
        assert_eq!(proof(&leaves, consistency_path(old, new)), known);
        check_consistency((old, &root(old)), (new, &root(new)), &known).unwrap();
    }
}

#[test]
fn every_small_proof_passes_and_no_spoilt_one() {
    let leaves: Vec<_> = (0..34).map(|byte| leaf_hash(&[byte])).collect();
    let wrong = [9; 32];
    for size in 1..=leaves.len() as u64 {
        let new = root(&leaves[..size as usize]);
        for index in 0..size {
            let (leaf, good) =
                (&leaves[index as usize], proof(&leaves, inclusion_path(index, size)));
            check_inclusion(leaf, index, size, &good, &new).unwrap();
            assert!(check_inclusion(&wrong, index, size, &good, &new).is_err());
            assert!(check_inclusion(leaf, index + 1, size, &good, &new).is_err());
            for bad in spoilt(&good) {
                assert!(check_inclusion(leaf, index, size, &bad, &new).is_err());
            }
        }
        for old in 0..=size {
            let older = root(&leaves[..old as usize]);
            let good = proof(&leaves, consistency_path(old, size));
            check_consistency((old, &older), (size, &new), &good).unwrap();
            assert!(check_consistency((old, &wrong), (size, &new), &good).is_err());
            assert!(old == 0 || check_consistency((old, &older), (size, &wrong), &good).is_err());
            assert!(old == size || check_consistency((size, &new), (old, &older), &good).is_err());
            for bad in spoilt(&good) {
                assert!(check_consistency((old, &older), (size, &new), &bad).is_err());
            }
        }
    }
    assert_eq!(inclusion_path(u64::MAX - 1, u64::MAX).unwrap().len(), 63);
}

#[test]
fn known_entry_leaves() {
    let payload_digest = payload_digest(&std::array::from_fn(|at| at as u8), r#"{"a":1}"#);
    let time = 1_700_000_000_000_000;
    let leaf = Leaf { position: 3, time, actor: "ana", key: None, payload_digest };
    assert_eq!(leaf.hash(), hash(LEAF_WITHOUT_KEY));
    assert_eq!(Leaf { key: Some("k1"), ..leaf }.hash(), hash(LEAF_WITH_KEY));
    assert_ne!(Leaf { key: Some(""), ..leaf }.hash(), leaf.hash());
    assert_ne!(Leaf { actor: "anak", key: Some("1"), ..leaf }.hash(), hash(LEAF_WITH_KEY));
}

#[test]
fn known_note() {
    let key: VerifierKey = NOTE_KEY.parse().unwrap();
    assert_eq!(key.to_string(), NOTE_KEY);
    assert_eq!(key.open(NOTE), Ok("This is an example message.\n"));

    let foreign = CHECKPOINT.split_once("\n\n").unwrap().1;
    assert!(key.open(&format!("{NOTE}{}", foreign.repeat(15))).is_ok());
    let forged = NOTE.split_once("\n\n").unwrap().1.replace("srV1", "srV2");
    assert!(matches!(key.open(&format!("{NOTE}{forged}")), Err(Flaw::Signature(_))));
    assert!(matches!(key.open(&NOTE.replace("This", "That")), Err(Flaw::Signature(_))));
    assert!(matches!(key.open(CHECKPOINT), Err(Flaw::Unsigned(_))));
    for malformed in [
        "",
        "text\n\n",
        NOTE.trim_end(),
        &NOTE.replace('\n', "\r\n"),
        &NOTE.replace('—', "-"),
        &NOTE.replace('=', ""),
        &format!("{NOTE}{}", foreign.repeat(100)),
    ] {
        assert!(matches!(key.open(malformed), Err(Flaw::Note(_))), "{malformed}");
    }
}

#[test]
fn malformed_keys() {
    for text in ["", "a+b", &NOTE_KEY.replace("530d", "530e"), &NOTE_KEY.replace("+Ae", "+Au")] {
        assert!(text.parse::<VerifierKey>().is_err(), "{text}");
    }
    let identity = std::array::from_fn(|at| u8::from(at == 0));
    assert!(VerifierKey::new("weak", &identity).is_err());
}

#[test]
fn known_checkpoint() {
    let key: VerifierKey = LOG_KEY.parse().unwrap();
    let secret = SigningKey::from_bytes(&std::array::from_fn(|at| at as u8));
    let public = hash("03a107bff3ce10be1d70dd18e74bc09967e4d6309ba50d5f1ddc8664125531b8");
    assert_eq!(VerifierKey::new("example.com/log", &public).unwrap(), key);

    let sign = |text: &str| key.note(text, &secret.sign(text.as_bytes()).to_bytes());
    let text = Checkpoint::text(key.name(), 8, &hash(LEAVES[7].2));
    assert_eq!(sign(&text), CHECKPOINT);
    let checkpoint = Checkpoint::open(CHECKPOINT, &key).unwrap();
    assert_eq!((checkpoint.size(), checkpoint.root()), (8, &hash(LEAVES[7].2)));

    assert!(Checkpoint::open(&sign(&format!("{text}extension\n")), &key).is_ok());
    for (from, to) in
        [("\n8", "\n08"), ("\n8", "\n+8"), ("log", "other"), ("Qyg=", ""), ("8\n", "")]
    {
        let result = Checkpoint::open(&sign(&text.replace(from, to)), &key);
        assert!(matches!(result, Err(Flaw::Checkpoint(_))), "{to}");
    }
}
