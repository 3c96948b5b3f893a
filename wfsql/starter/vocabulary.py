"""Words that survey files use, in English, Spanish, Portuguese, French and German. Each matches whole words."""

# Names of columns.
ID = r"\w{0,6}id|id\w{1,6}|\w*key|seqn|serial|folio|numero|number|no|nr|num|code|codigo|record|case|uuid|\w*nummer"
PERSON = r"n?per|pers\w*|pid|member|line|linea|orden|individu\w*"
HOUSEHOLD = r"hh|hhid|hid|household|hogar|vivienda|dwelling|domicilio|menage|haushalt\w*|family"
WEIGHT = r"\w*weights?|\w*wg?ht|\w*wgt|\w*wt|wt\w*|[bdp]?w|peso\w*|pond\w*|factor|fac|fexp?|expansion|\w*gewicht|poids"
DESIGN = r"base\w*|design\w*|diseno|initial|inicial|sampl\w*|pw|bw|dw|dweight"
NOT_DESIGN_WEIGHT = r"kg|kilos?|lbs?|pounds|grams?|birth\w*|body\w*|bmx\w*|nacer|risk|riesgo|loss|gain"
HEIGHT = r"height|talla|altura|estatura|bmi|imc"
PROBABILITY = r"prob\w*|pik?|incl\w*"
WITHIN = r"p within|within prob\w*|prob\w* within"
N_ELIGIBLE = r"(?:n|num|number) ?(?:of )?elig\w*"
STRATUM = r"\w*strat(?:a|um|e|o|os)?|sdmvstra|v?estr|schicht"
PSU = r"\w*psu|upm|upa|cluster|conglomerado|grappe|klumpen|ea"
AREA = r"region\w*|area|zona?e?|state|stabr|provinc\w*|depart\w*|\w*dpto|district|bundesland|urban\w*"
DEMOGRAPHIC = r"sexo?e?|gender|genero|geschlecht|age (?:grp|group|band|cat|r)|agegr\w*|grupo edad"
MEASURE = (
    r"income|ingreso\w*|earnings|wages?|salar\w*|renda|revenu\w*|einkommen|spend\w*|expend\w*|gasto\w*|total\w*|sales"
)
CALENDAR = r"year|ano|anio|month|mes|day|dia|week|wave|quarter|date|time|zip\w*|phone"
STATUS = r"status|disposition|outcome|result\w*|estado|response"
COUNT = r"total|count|n|freq\w*|pop\w*|pobl\w*|share|pct|percent\w*"

# Names of flags, and values of a status. The first that matches decides.
UNKNOWN = r"unknown\w*|unk|unresolved|undetermined|desconocid[oa]"
INELIGIBLE = r"inel[ei]g\w*|not elig\w*|no elegible|out of scope|oos|vacant|closed|deceased|desocupada"
NONRESPONDENT = (
    r"non ?resp\w*|no ?(?:resp|contact|answer|interview|entrevist)\w*|non ?(?:contact|interview)\w*|not \w+|refus\w*"
    r"|incomplet\w*|partial\w*|rechazo|ausente|absent|sin respuesta"
)
RESPONDENT = (
    r"resp|responded|respondent|responds?|response|respond[io]\w*|respuesta"
    r"|complete[ds]?|complet[ao]|interview(?:ed)?|entrevistad[oa]|participated"
)
ELIGIBLE = r"elig|eligible|elegible|in scope"
# What else the name of a flag may say, without changing its meaning.
FILLER = rf"{HOUSEHOLD}|person|individual|elig|eligible|eligibility|is|has|flag|ind|indicator|unit|survey|status|final"
