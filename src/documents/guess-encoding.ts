import { analyse } from "chardet";

/** A language as it was saved before Unicode, by the characters beyond ASCII that it is written in. */
type Language = {
  /** WHATWG labels. The first is the one that Windows uses. */
  encodings: readonly string[];
  /** `latin` letters stand among ASCII ones; an `alphabet` has words of its own; `cjk` takes two bytes a character. */
  script: "latin" | "alphabet" | "cjk";
  /** In lower case. Those that make up most of a text, and the rest. */
  frequent: string;
  others: string;
  /** The first bytes of the block in which the first encoding keeps its everyday characters. */
  everyday?: readonly [number, number];
};

const WESTERN = ["windows-1252", "macintosh"];
const CYRILLIC = ["оеаинтсрвлкмдп", "уяыьгзбчйхжшюцщэфъёіїєґјљњћђ"] as const;

const latin = (encodings: readonly string[], frequent: string, others = ""): Language => ({
  encodings,
  script: "latin",
  frequent,
  others,
});
const alphabet = (encodings: readonly string[], frequent: string, others: string): Language => ({
  encodings,
  script: "alphabet",
  frequent,
  others,
});
const range = (first: number, last: number): string =>
  String.fromCodePoint(...Array.from({ length: last - first + 1 }, (_, index) => first + index));

const LANGUAGES: readonly Language[] = [
  latin(WESTERN, "éèà", "êçôîâùûëïœü"),
  latin(WESTERN, "äöüß", "é"),
  latin(WESTERN, "áéíóñ", "úü¿¡ºª"),
  latin(WESTERN, "ãçáéí", "óõêúâôàºª"),
  latin(WESTERN, "àèò", "ùìé"),
  latin(WESTERN, "åäöøæ", "é"),
  latin(["windows-1252"], "áðíó", "þæöúéý"),
  // A list of names from several countries.
  latin(["windows-1252"], "éüöäáíóñ", "ãçèëøåßúôêïâàæ"),
  latin(["windows-1250", "iso-8859-2"], "łąężóś", "ćńź"),
  latin(["windows-1250", "iso-8859-2"], "áíéěřčžýš", "ůúňťďóľôä"),
  latin(["windows-1250"], "áéőöó", "íüúű"),
  latin(["windows-1250"], "čšžć", "đ"),
  latin(["windows-1250"], "ăţşî", "â"),
  latin(["windows-1254"], "ıüşçğ", "öİâ"),
  latin(["windows-1257"], "ėšųįž", "ąčūę"),
  latin(["windows-1257"], "āēīš", "ūņļķģžč"),
  latin(["windows-1258"], "\u0301\u0300\u0323\u0309ôêưđ", "\u0303ơăâàáéíóúù"),
  alphabet(["windows-1251", "koi8-r", "ibm866", "iso-8859-5"], ...CYRILLIC),
  // Its small letters are those of Windows but for я, so it has little evidence to pay for a late place above.
  alphabet(["windows-1251", "x-mac-cyrillic"], ...CYRILLIC),
  alphabet(["windows-1253", "iso-8859-7"], "αοιετσνηρπκμυλς", "άέίόήύώωγδχθφβξζψϊ"),
  alphabet(["windows-1255"], "יוהלמארתבשנ", "עםדקחפסכגןטצזךףץ׳״־"),
  alphabet(["windows-1256", "iso-8859-6"], "اليمونرتبةدع", "سفهكقأحجشطصىخإزذضثغئءظؤآپچژگک،؟"),
  alphabet(["windows-874"], "านรอกเมง่ยลวดท้ัิีส", range(0x0e01, 0x0e4d)),
  {
    encodings: ["gb18030"],
    script: "cjk",
    everyday: [0xb0, 0xd7],
    frequent:
      "的一是不了在人有我他这个们中来上大为和国地到以说时要就出会可也你对生能而子那得于着下自之年过发后作里用道行所然家种事成方多经法学如都同现当没动面起看定天分还进好小部其些主理本前开" +
      "姓名称号码日期月间数量金额价格单位元品产类型别性男女龄址城市省区北京海广州深东南西张王李刘陈杨赵黄周吴公司电话备注编序计总合销售客户订状态文件错误失败功无请据务系统信息",
    // Pinyin, whose letters also serve for Western names.
    others: "áàéèêíìóòúùü",
  },
  {
    encodings: ["big5"],
    script: "cjk",
    everyday: [0xa4, 0xc6],
    frequent:
      "的一是不了在人有我他這個們中來上大為和國地到以說時要就出會可也你對生能而子那得於著下自之年過發後作用道行所然家種事成方多經法學如都同現當沒動面起看定天分還進好小部其些主理本前開" +
      "姓名稱號碼日期月間數量金額價格單位元品產類型別性男女齡址城市縣區北台臺高雄新東南西張王李劉陳楊林黃吳公司電話備註編序計總合銷售客戶訂狀態檔案錯誤失敗功無請資料系統訊息",
    others: "",
  },
  {
    encodings: ["shift_jis", "euc-jp"],
    script: "cjk",
    everyday: [0x88, 0x98],
    frequent: `${range(0x3042, 0x3093)}${range(0x30a1, 0x30f3)}ー日本人年月大中名前氏住所東京都市区田山川藤金額数量品番号会社時`,
    others: range(0xff66, 0xff9f),
  },
  // Half-width kana, as in the exports of banks.
  { ...alphabet(["shift_jis"], range(0xff6f, 0xff9f), ""), everyday: [0x88, 0x98] },
  {
    encodings: ["euc-kr"],
    script: "cjk",
    everyday: [0xb0, 0xc8],
    frequent:
      "이다는의에을를하가고지기한로서사은도리자시대수인어일나정있아니부으해적전제상주구그들보스장라성소과원만동여국면게요용화공문경우연비신위내학계조개치없습합할입" +
      "름명번호날짜월년금액격량품단울산천광김박최영민희철회객코드파류오실패",
    others: "",
  },
];

const SAMPLE_BYTES = 4096;
const MOST_WORDS_SEEN = 20_000;
/** No character of two or more bytes is cut by this, in any of the encodings. */
const FOREIGN_WORD = /[A-Za-z]?[\x80-\xff][0-9@-~\x80-\xff]*/g;
const PUNCTUATION = "\u00a0€£¥°§©®™±×µ²³½·•–—…‘’“”„«»№";
const CJK_PUNCTUATION = "\u3000，。、：；！？（）「」《》【】・～￥“”…—０１２３４５６７８９";
/** What the letters of other code pages look like in the Western one. */
const SIGN_IN_A_WORD = /^[£¥§©®±²³½]\p{L}/u;

/** Costs are in nats: minus the logarithm of how likely a thing is. */
const COST = {
  punctuation: 6,
  ascii: 3,
  stranger: 14,
  fault: 20,
  capital: 1,
  /** Of a pair that words do not have, such as a Cyrillic letter beside a Latin one. */
  oddPair: 5,
  twoAccents: 2,
  /** For each place after the first in a language's encodings. */
  rarerEncoding: 4,
  /** Most files with one or two odd bytes are Western. */
  notWestern: 3,
  /** chardet also reads the ASCII words, which tell related languages apart. */
  notChardets: 1.5,
  utf8Character: 5,
  utf8Fault: 9,
};
const FREQUENT_SHARE = { latin: 0.8, alphabet: 0.75, cjk: 0.55 };
const CHARACTER_COSTS = new Map(LANGUAGES.map((language) => [language, costsOf(language)]));

/**
 * The likeliest encoding of bytes that are not valid UTF-8. chardet needs running prose, and so errs on short files and
 * on tables. This asks which language would most likely have written the words that are not ASCII.
 */
export function guessEncoding(bytes: Uint8Array): string {
  const sample = foreignWords(bytes);
  const chardets = chardetsChoice(bytes);
  let best = { encoding: "utf-8", cost: utf8Cost(sample) };
  for (const [language, costs] of CHARACTER_COSTS) {
    for (const [rank, encoding] of language.encodings.entries()) {
      const prior =
        rank * COST.rarerEncoding +
        (encoding === "windows-1252" ? 0 : COST.notWestern) +
        (encoding === chardets ? 0 : COST.notChardets);
      const cost = prior + textCost(new TextDecoder(encoding).decode(sample, { stream: true }), language, costs);
      if (cost < best.cost) best = { encoding, cost };
    }
  }
  return best.encoding;
}

/** Each word counts once, so that a column which repeats one value does not decide. */
function foreignWords(bytes: Uint8Array): Buffer {
  const words = new Set<string>();
  let [length, seen] = [0, 0];
  for (const [word] of Buffer.from(bytes).toString("latin1").matchAll(FOREIGN_WORD)) {
    if (!words.has(word)) length += word.length + 1;
    words.add(word);
    if (length > SAMPLE_BYTES || ++seen > MOST_WORDS_SEEN) break;
  }
  return Buffer.from(`${[...words].join(" ")} `.slice(0, SAMPLE_BYTES), "latin1");
}

function chardetsChoice(bytes: Uint8Array): string | undefined {
  const name = analyse(bytes.subarray(0, 4 * SAMPLE_BYTES))[0]?.name.toLowerCase();
  const onWindows: Record<string, string> = {
    "iso-8859-1": "windows-1252",
    "iso-8859-2": "windows-1250",
    "iso-8859-9": "windows-1254",
  };
  return name && (onWindows[name] ?? name);
}

function utf8Cost(sample: Uint8Array): number {
  const text = new TextDecoder().decode(sample, { stream: true });
  const count = (pattern: RegExp): number => text.match(pattern)?.length ?? 0;
  const [faults, valid] = [count(/\ufffd/g), count(/[^\0-\x7f\ufffd]/gu)];
  // Other encodings give valid sequences by chance, but seldom more of them than faults.
  if (valid >= 8 && valid > 2 * faults) return 0;
  return faults * COST.utf8Fault + valid * COST.utf8Character + count(/[!-~]/g) * COST.ascii + COST.notWestern;
}

function costsOf({ encodings, script, frequent, others, everyday }: Language): Map<string, number> {
  const costs = new Map<string, number>();
  const add = (characters: string, share: number): void => {
    for (const character of characters) costs.set(character, Math.log(characters.length / share));
  };
  for (const mark of script === "cjk" ? CJK_PUNCTUATION : PUNCTUATION) costs.set(mark, COST.punctuation);
  add(others + (everyday ? blockOf(encodings[0], everyday) : ""), 1 - FREQUENT_SHARE[script]);
  add(frequent, FREQUENT_SHARE[script]);
  return costs;
}

function blockOf(encoding: string | undefined, [first, last]: readonly [number, number]): string {
  const lowestTrail = encoding === "big5" || encoding === "shift_jis" ? 0x40 : 0xa1;
  const bytes: number[] = [];
  for (let lead = first; lead <= last; lead++) {
    for (let trail = lowestTrail; trail < 0xff; trail++) bytes.push(lead, trail, 0x20);
  }
  return new TextDecoder(encoding).decode(Uint8Array.from(bytes)).replace(/[^\p{sc=Han}\p{sc=Hangul}]/gu, "");
}

function textCost(text: string, { script }: Language, costs: ReadonlyMap<string, number>): number {
  let total = 0;
  let previous = " ";
  for (const character of text) {
    if (character === "\ufffd") total += COST.fault;
    else if (character > "\x7f") {
      total += costs.get(character) ?? (costs.get(character.toLowerCase()) ?? COST.stranger) + COST.capital;
    } else if (character !== " ") total += COST.ascii;
    total += pairCost(previous, character, script);
    previous = character;
  }
  return total;
}

function pairCost(first: string, second: string, script: Language["script"]): number {
  const foreign = Number(first > "\x7f") + Number(second > "\x7f");
  const pair = first + second;
  if (SIGN_IN_A_WORD.test(pair)) return COST.oddPair;
  if (foreign === 0 || !/^[\p{L}\p{M}]{2}$/u.test(pair)) return 0;
  const capital = /\p{Ll}\p{Lu}/u.test(pair) ? COST.oddPair : 0;
  if (script === "latin") return capital + (foreign === 2 ? COST.twoAccents : 0);
  return capital + (foreign === 1 && /\P{sc=Latin}/u.test(pair) ? COST.oddPair : 0);
}
