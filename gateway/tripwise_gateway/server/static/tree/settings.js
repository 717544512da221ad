// The fields that hold for the whole study: its title, its mission time and what its report holds.

import { byId } from "../dom.js";
import { durationText } from "../figures.js";
import { showProblems } from "../form.js";
import { FieldList } from "./field-list.js";
import { setOrClear } from "./formulas.js";

const SWITCHES = {
  gate_values: "The tree, with its gates' values",
  importance: "Importance",
  single_points: "Single points of failure",
  frequency: "Events a year",
  time_average: "The mean over the mission time",
};
const REPORTED_CUT_SETS = 10;

const setInTrees = (board, key, value) => board.edit((study) => setOrClear(study.fault_tree, key, value));

export const missionTimeField = (board) => ({
  label: "Mission time", help: "Of the whole study, as 1 year. Events that change with time need it.",
  value: durationText(board.study.fault_tree.mission_time_hours), path: "fault_tree.mission_time_hours",
  onChange: (text) => setInTrees(board, "mission_time_hours", text),
});

export class Settings {
  #board;
  #fields = new FieldList(byId("tree-settings"));

  constructor(board) {
    this.#board = board;
  }

  draw() {
    const board = this.#board;
    const { study, study: { fault_tree: trees } } = board;
    const ofStudy = (key, label, value) => ({ label, value, onChange: (given) => board.edit((own) => setOrClear(own, key, given)) });
    this.#fields.show("study", [
      ofStudy("title", "Title", study.title ?? ""),
      missionTimeField(board),
      ofStudy("illustrative", "Some figures are invented or only typical", Boolean(study.illustrative)),
      { note: "The report also gives:" },
      {
        label: "The likeliest cut sets", value: Boolean(trees.cut_sets), path: "fault_tree.cut_sets",
        onChange: (isWanted) => setInTrees(board, "cut_sets", isWanted && { list: REPORTED_CUT_SETS }),
      },
      ...Object.entries(SWITCHES).map(([key, label]) => {
        return { label, value: Boolean(trees[key]), path: `fault_tree.${key}`, onChange: (value) => setInTrees(board, key, value) };
      }),
    ]);
    showProblems(byId("tree-settings"), board.errors);
  }
}
