import { Record } from "immutable";

export const Rumour = Record({ about: 0, text: "" }, "Rumour");
