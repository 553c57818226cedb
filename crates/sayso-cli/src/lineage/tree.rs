//! Lineage as an indented tree, with a line for each edge.

use std::collections::VecDeque;

use sayso::lineage::Lineage;

use super::remarks;
use crate::output::one_line;

/// What lies deeper starts a tree of its own, or a chain's indentation would grow with its square.
const MOST_LEVELS: usize = 12;

pub fn draw(lineage: &Lineage) -> String {
    let mut text = String::new();
    let mut shown = vec![false; lineage.nodes.len()];
    let mut tops: VecDeque<_> = lineage.roots.iter().map(|&root| (root, false)).collect();
    while let Some((top, is_continued)) = tops.pop_front() {
        // Each node comes with whether it, and each of its ancestors, is a last child.
        let mut stack = vec![(top, Vec::new())];
        while let Some((index, lasts)) = stack.pop() {
            let node = &lineage.nodes[index];
            let mut remarks = remarks(node);
            let resumes = is_continued && lasts.is_empty();
            if resumes {
                text.push('\n');
                remarks.push("continued".into());
            }
            if std::mem::replace(&mut shown[index], true) && !resumes {
                remarks.push("see above".into());
            } else if lasts.len() == MOST_LEVELS && !node.next.is_empty() {
                remarks.push("continued below".into());
                tops.push_front((index, true));
            } else {
                let children = node.next.iter().rev().enumerate();
                stack.extend(children.map(|(n, &next)| (next, [&lasts[..], &[n == 0]].concat())));
            }
            text += &branches(&lasts);
            text += &one_line(&node.entity);
            if !remarks.is_empty() {
                text += &format!("  ({})", one_line(&remarks.join(", ")));
            }
            text.push('\n');
        }
    }
    text
}

fn branches(lasts: &[bool]) -> String {
    let Some((&own, above)) = lasts.split_last() else { return String::new() };
    let above = above.iter().map(|&last| if last { "   " } else { "│  " });
    above.chain([if own { "└─ " } else { "├─ " }]).collect()
}
