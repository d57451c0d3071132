//! Formulas, merges and hidden sheets.

use super::book::{Cell, Table, workbook};
use super::{PLANT, warnings};
use crate::support::process::Folder;
use crate::support::{TINY_SHOP, assert_mentions};

fn shop(table: Table) -> Folder {
    Folder::with("w", workbook(&[table]))
}

fn plant(more: impl IntoIterator<Item = Table>) -> Folder {
    let tables = PLANT.into_iter().map(|(name, text)| Table::new(name, text)).chain(more);
    Folder::with("w", workbook(&Vec::from_iter(tables)))
}

#[test]
fn an_uncalculated_formula_is_refused_by_its_cell_wherever_it_is_read() {
    for (place, cell) in [((2, 1), "B3"), ((0, 2), "C1"), ((3, 0), "A4")] {
        let folder = shop(Table::new("Plan", TINY_SHOP).with(place, Cell::Formula(None)));
        assert_mentions(&folder.refusal("evaluate flowshop:w"), &[cell, "formula", "open", "save"]);
    }
    let orders = Table::new("Orders", "Order,Product,Due\n1,A,5\n2,B,0");
    for (place, cell) in [((2, 2), "C3"), ((1, 0), "A2"), ((0, 2), "C1")] {
        let folder = plant([orders.clone().with(place, Cell::Formula(None))]);
        assert_mentions(&folder.refusal("evaluate plant:w"), &["\"Orders\"", cell, "formula"]);
    }
    let broken = plant([orders.with((1, 0), Cell::Text("#REF!".into()))]);
    assert_mentions(&broken.refusal("evaluate plant:w"), &["A2", "spreadsheet's error"]);
}

#[test]
fn a_formula_that_is_not_read_does_no_harm() {
    let mut table =
        Table::new("Plan", "Printed,\n\njob,saw,mill,Total\nA,3,2,\nB,1,4,\nC,2,2,\nTotal,,,");
    for (row, column) in [(0, 1), (3, 3), (4, 3), (5, 3), (6, 1), (6, 2), (6, 3)] {
        table.rows[row][column] = Cell::Formula(None);
    }
    assert_eq!(shop(table).makespan("flowshop:w"), 11.0);
    let mut table = Table::new("Plan", "job,saw,mill,,\nA,3,2\nB,1,4\nC,2,2\n,,\n\nCount,");
    for (row, column) in [(0, 4), (4, 1), (4, 2), (6, 1)] {
        table.rows[row][column] = Cell::Formula(None);
    }
    assert_eq!(shop(table).makespan("flowshop:w"), 11.0);
    let notes = Table::new("Notes", "a,b").with((0, 1), Cell::Formula(None));
    assert_eq!(plant([notes]).makespan("plant:w"), 7.0);
}

#[test]
fn a_merge_holds_its_value_in_all_of_its_cells() {
    let block = Table::new("Plan", "job,saw,mill\nA,3,\nB,,\nC,2,2").merging((1, 1), (2, 2));
    assert_eq!(shop(block).makespan("flowshop:w"), 11.0);
    // The order has its product's name, and both orders are due at 1.
    let orders = Table::new("Orders", "Order,Product,Due\nA,,1\n2,B,");
    let folder = plant([orders.merging((1, 0), (1, 1)).merging((1, 2), (2, 2))]);
    assert_eq!(folder.json("evaluate plant:w")["indicators"]["total_tardiness"], 2.0 + 6.0);
}

#[test]
fn merges_that_only_lay_out_a_table_change_nothing() {
    let two_headers = Table::new("Plan", "Job,Processing times,\n,saw,mill\nA,3,2\nB,1,4\nC,2,2");
    let wide = Table::new("Plan", "Week 12\nPart,saw,,mill\nA,3,,2\nB,1,,4\nC,2,,2\n\nChecked");
    let tall = Table::new("Plan", "job,saw,mill\nA,3,2\n\nB,1,4\nC,2,2");
    for table in [
        two_headers.merging((0, 0), (1, 0)).merging((0, 1), (0, 2)),
        (1..5)
            .fold(wide, |it, row| it.merging((row, 1), (row, 2)))
            .merging((0, 0), (0, 3))
            .merging((6, 0), (6, 3)),
        (0..3).fold(tall, |it, column| it.merging((1, column), (2, column))),
    ] {
        assert_eq!(shop(table).makespan("flowshop:w"), 11.0);
    }
}

#[test]
fn a_line_above_a_table_does_not_turn_a_widened_column_into_two() {
    let orders = Table::new("Orders", "Planner:,Meier\nOrder,,Product\n1,,A");
    let folder = plant([orders.merging((1, 0), (1, 1)).merging((2, 0), (2, 1))]);
    assert_eq!(folder.makespan("plant:w"), 3.0);
}

#[test]
fn an_order_that_takes_two_rows_counts_once() {
    let fingerprint = |table| shop(table).json("describe bakery:w")["fingerprint"].take();
    let clean = "Order,Product,Quantity,Due,Customer,Remark\nA,baked,5,30,Kiosk,";
    for second_row in [",,,,Main Street 1,", ",,,,,urgent"] {
        let tall = Table::new("Orders", &format!("{clean}\n{second_row}"));
        let tall = (0..4).fold(tall, |it, column| it.merging((1, column), (2, column)));
        assert_eq!(fingerprint(tall), fingerprint(Table::new("Orders", clean)));
    }
}

#[test]
fn a_hidden_leftover_does_not_stop_the_plant() {
    let old = Table::new("Changeovers_Old", ",A,B\nA,0,1\nB,1,0");
    let result = plant([old.hidden(), Table::new("Orders", "Order,Product").hidden()])
        .json("evaluate plant:w");
    assert_eq!(result["objectives"]["makespan"], 7);
    assert_mentions(&warnings(&result), &["Changeovers_Old", "is not read"]);
}

#[test]
fn a_merged_heading_gives_its_unit_to_the_columns_under_it() {
    let band = Table::new("ProcessTimes", ",min,\nProduct,Mixer,Dryer\nA,60,120\nB,30,240");
    let band = [Table::new(PLANT[0].0, PLANT[0].1), band.merging((0, 1), (0, 2))];
    assert_eq!(Folder::with("w", workbook(&band)).makespan("plant:w"), 7.0);
    let times = "Product,Times in min,\n,Mixer,Dryer\nA,60,120\nB,30,240";
    let times = Table::new("ProcessTimes", times).merging((0, 0), (1, 0)).merging((0, 1), (0, 2));
    let folder = Folder::with("w", workbook(&[Table::new(PLANT[0].0, PLANT[0].1), times]));
    assert_eq!(folder.makespan("plant:w"), 7.0);
}

#[test]
fn a_hidden_table_is_read_with_a_warning_unless_a_visible_one_replaces_it() {
    let orders =
        |name: &str, product: &str| Table::new(name, &format!("Order,Product\n1,{product}"));
    let folder = plant([orders("Orders", "A").hidden()]);
    let result = folder.json("evaluate plant:w");
    assert_eq!(result["objectives"]["makespan"], 3.0);
    assert_mentions(&warnings(&result), &["\"Orders\"", "hidden", "table.orders="]);
    assert_eq!(folder.makespan("plant:w --option table.orders="), 7.0);
    let result =
        plant([orders("Orders", "A").hidden(), orders("Order", "B")]).json("evaluate plant:w");
    assert_eq!(
        (&result["objectives"]["makespan"], warnings(&result)),
        (&4.5.into(), String::new())
    );
}

#[test]
fn a_duration_has_to_show_all_of_its_hours() {
    let with = |cell| shop(Table::new("Plan", "job,saw\nA,0:30\nB,0").with((2, 1), cell));
    assert_eq!(with(Cell::Formatted(1.25, "[h]:mm")).makespan("flowshop:w"), 30.5);
    assert_eq!(with(Cell::Formatted(0.25, "h:mm")).makespan("flowshop:w"), 6.5);
    for cell in [(1.25, "h:mm"), (5.0, "dd.mm.yyyy"), (0.25, "h:mm AM/PM")] {
        let refusal = with(Cell::Formatted(cell.0, cell.1)).refusal("evaluate flowshop:w");
        assert_mentions(&refusal, &["B3", "date or time", "[h]:mm"]);
    }
}
