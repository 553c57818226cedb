use std::collections::BTreeSet;
use std::hash::BuildHasher;

use super::{Primary, Table};
use crate::store::{EntityId, Val};

/// Holds a table to a plain set through random changes. Gives whether it kept its groups.
fn agrees_with_a_set(ranges: [u32; 3]) -> bool {
    let draw = |round: u32, what: usize, range: u32| {
        foldhash::quality::FixedState::default().hash_one((round, what)) as u32 % range
    };
    let (mut table, mut set) = (Table::new(3), BTreeSet::new());
    for round in 0..4_000 {
        let ids = [0, 1, 2].map(|column| draw(round, column, ranges[column]));
        let row = ids.map(|id| Val::from(EntityId(id)));
        // It fills and drains by turns.
        if draw(round, 3, 10) < if round / 1_000 % 2 == 0 { 9 } else { 1 } {
            assert_eq!(table.insert(&row).is_some(), set.insert(ids));
        } else {
            table.remove(&row);
            set.remove(&ids);
        }
        let is_given = [4, 5, 6].map(|what| draw(round, what, 3) > 0);
        let pattern =
            [0, 1, 2].map(|column| if is_given[column] { row[column] } else { Val::FREE });
        let agrees =
            |own: &&[u32; 3]| (0..3).all(|column| !is_given[column] || own[column] == ids[column]);
        let expected: Vec<_> = set.iter().filter(agrees).copied().collect();
        let selection = table.select(&pattern);
        assert_eq!(selection.len(), expected.len());
        let ids = |row: &[Val]| [0, 1, 2].map(|column| row[column].entity().unwrap().0);
        let mut found: Vec<_> = selection.map(|(_, row)| ids(row)).collect();
        found.sort_unstable();
        assert_eq!(found, expected);
        if let Some(group) = table.group(row[0]) {
            let in_group = set.iter().copied().filter(|own| own[0] == row[0].entity().unwrap().0);
            assert_eq!(group.map(ids).collect::<BTreeSet<_>>(), in_group.collect());
        }
    }
    matches!(table.primary, Primary::Groups(_))
}

#[test]
fn short_groups_select_what_a_set_does() {
    assert!(agrees_with_a_set([200, 2, 2]));
    assert!(agrees_with_a_set([600, 1, 1]));
    assert!(agrees_with_a_set([1, 8, 8]));
    assert!(agrees_with_a_set([5_000, 2, 1]));
}

#[test]
fn a_table_that_outgrows_its_groups_selects_what_a_set_does() {
    assert!(!agrees_with_a_set([1, 16, 8]));
    assert!(!agrees_with_a_set([30, 6, 5]));
}

#[test]
fn a_group_is_given_up_before_it_has_more_rows_than_a_selection_has_bits() {
    let (mut table, first) = (Table::new(2), Val::from(EntityId(0)));
    for count in 1..=70 {
        table.insert(&[first, EntityId(count).into()]);
        assert_eq!(matches!(table.primary, Primary::Groups(_)), count <= 64);
        let selected = table.select(&[first, Val::FREE]).filter_map(|(_, row)| row[1].entity());
        let selected: BTreeSet<_> = selected.collect();
        assert_eq!(selected, (1..=count).map(EntityId).collect());
    }
}

#[test]
fn groups_are_found_as_their_heads_move_between_an_array_and_a_hash_table() {
    let (mut table, mut rows) = (Table::new(2), Vec::new());
    let entities = |ids: std::ops::Range<u32>| ids.map(|id| EntityId(id).into()).collect();
    let stages: [(Vec<Val>, bool); 4] = [
        (entities(0..10), true),
        (entities(5_000..5_001), false),
        (entities(10..500), true),
        (vec![Val::text(3)], false),
    ];
    for (firsts, is_array) in stages {
        for row in firsts.into_iter().flat_map(|first| [0, 1].map(|id| [first, Val::text(id)])) {
            table.insert(&row);
            rows.push(row);
        }
        let gone = rows.drain(..2).inspect(|row| table.remove(row)).last().unwrap();
        assert_eq!(table.group(gone[0]).unwrap().count(), 0);
        assert!(matches!(&table.primary, Primary::Groups(all) if all.heads.is_array() == is_array));
        for row in &rows {
            assert!(table.find(row).is_some());
            assert_eq!(table.group(row[0]).unwrap().count(), 2);
        }
    }
}
