"""What a heading says of its column: which money it is, which date, or what else of a claim."""

import re

from cedant.files.spelling.vocabulary import CLAIM, COST, Vocabulary, fold, words

# Money

#: One payment, of which a claim may have many.
PAYMENT = Vocabulary("""
    payment pmt pymt payout transaction* txn trans movement* incremental instalment installment
    *zahlung buchung* paiement reglement versement mouvement pago pagamento betaling uitbetaling
    udbetaling utbetaling utbetalning odeme wyplata выплата""")
PAID = Vocabulary("""
    *paid paid* pd payment* pmt* payout* *zahlung* bezahlt* gezahlt* paye payes paiement*
    reglement* regle regles pagado* pago pagos pagat[oi] pagament* liquidato betaald* uitgekeerd
    *udbetal* *utbetal* betalt maksettu odenen odeme* wyplat* vyplacen* выплат* выплач*
    оплач*""")
#: The third entry is any abbreviation that drops letters, as OS, Otsd and Ostg do.
_OUTSTANDING = Vocabulary("""
    outstanding* outst* ou?t?st?n?d?n?g? osloss* osamt osres* caseos rbnp unsettled offen osl
    oslr osr osc ocr ocl *reserve* res resv* rsv* rsrv* rbns unpaid pending remaining reserva*
    riserv* rezerv* rezerw* provision* provisao sap psap psl рзу suspens restant* *ruckstellung*
    *rueckstellung* ausstehend* pendiente* pendente* openstaand* uitstaand* voorziening* hensaet*
    avsetning* avsattning* varaus muallak* резерв*""")
_SLASHED_OUTSTANDING = re.compile(r"(?i)(?<![a-z])o[/.\\]s(?![a-z])|(?<![a-z])case[\W_]*(?:est|$)")
#: Words that make a reserve another than today's, or make it include what is paid.
NOT_THE_BALANCE = Vocabulary("""
    initial original first opening previous prior last change* movement* max* highest ibnr ibner
    inicial iniziale erst* anfang* vorjahr* ilk incl* including plus""")
_MOVEMENT = Vocabulary("change* movement* mvt mvmt delta increment* veranderung* variation*")
#: What follows a word for money in "Paid this month".
IN_ONE_PERIOD = re.compile(r"\b(?:in|this|during) (?:the )?(?:year|quarter|month|period)\b")
CUMULATIVE = Vocabulary("cum cumul* kumul* acumul* total* gesamt* toplam* ytd itd")
#: Parts of one loss.
PART = Vocabulary("""
    building buildings bldg structure* dwelling content contents stock* machinery equipment
    profit profits bi interruption bodily injury medical gebaude* gebaeude* inhalt* hausrat*
    *unterbrechung* ertrag* personenschad* sachschad* batiment* contenu* exploitation materiel*
    corporel* edificio* continente contenido* lucro* beneficio* fabbricat* contenuto opstal*
    inboedel* inventaris bedrijfsschade bygning* byggnad* indbo innbo losore driftstap* avbrott*
    bina esya emtia demirbas kaybi""")
#: The same amounts in other money.
RESTATED = Vocabulary("""
    indexed reindexed indexe* indexi* indexad* indicizzat* geindexeerd* endeksli inflated
    inflation* deflated adjusted adj cpi rpi real nominal constant trended revalued revaloris*
    rivalutat* actualis* actualiz* normali[sz]ed asif onlevel prices *bereinigt*""")
PREMIUM = Vocabulary("""
    *premium* prem *pramie* *praemie* *beitrag* *beitraege prime primes prima primas premio premi
    premie* prim primi skladk* gwp gep gnpi egnpi ognpi gnepi epi nwp nep премия""")
#: Money that is no loss, unless the heading also speaks of one.
_AT_STAKE = Vocabulary("loan mortgage coverage salary wage* income payroll turnover страхов*")
_PROPERTY = Vocabulary("veh vehicle car property home house building contents market replacement")
INSURED = Vocabulary(
    "insured versichert* assure* asegurad* assicurat* segurad* verzekerd* sigortali"
)
DAMAGE = Vocabulary("""
    damage damages *schaden *schaeden dommage* degats dano danos danno danni schade hasar*""")
AVERAGE = Vocabulary("""
    average* avg* ave mean durchschnitt* *durchschnitt mittel* moyen* promedio medio media
    gemiddeld* gennemsnit* ortalama sredni* средн*""")
#: Numbers that are not money, however they are totalled.
MEASURE = Vocabulary("""
    death deaths dead killed fatalit* casualt* injured injuries affected homeless displaced
    evacuated missing people persons victim* tote todes* verletzte* opfer morts deces blesses
    muertos muertes fallecidos heridos afectados morti feriti mortos feridos doden gewonden olu
    olum* yarali houses homes vehicles magnitude speed wind* pressure depth rainfall area hectares
    acres km miles mileage lat latitude lon long longitude hours weight score""")

# Dates

OF_LOSS = Vocabulary("""
    *loss loss* accident* acc occur* occ incident* event dol doa ay origin injury schaden* anfall*
    unfall* ereignis* eintritt* survenance sinistre ocurrencia siniestro ocorrencia sinistro
    accadimento avvenimento evento schade* ongeval* skade* skada vahinko* hasar* kaza olay szkod*
    zdarzenia""")
OF_REPORT = Vocabulary("""
    report* rpt* rep rept notif* notice fnol dor receiv* recd advi[sc]* filed lodged intimat*
    submitted open opened *melde* *meldung* gemeldet* eingang* declar* ouverture aviso denuncia*
    apertura abertura comunicac* participac* melding* gemeld anmeld* anmal* meldt ilmoitus* ihbar*
    bildirim* zglosz* заявлен*""")
OF_CLOSING = Vocabulary("""
    clos* settle* finali[sz]* *abschluss* erledig* regulier* cloture cierre chiusura
    encerramento dispos* disp fin resolv* resolution judg* verdict afgesloten afsluit* afslut*
    avslut* kapan* zamkni*""")
#: Other dates in the handling of a claim.
OF_HANDLING = Vocabulary("""
    entry entered input book* posted posting record* regist* created processed accounting
    updated modified check cheque suit approv* decision end finish* erfass* saisie enregistr*
    comptab* contab* liquidac* liquidaz* invoer* boek* kayit* giris* islem*""")
OF_POLICY = Vocabulary("""
    underwriting uw uy uwy policy effective eff bind renewal zeichnung* souscription suscripcion""")
_OF_VALUATION = Vocabulary("""
    valuation* valued val valdate eval* asat asof snapshot stichtag* bewertung* stand bilanz* arrete
    inventaire vision valoracion valuacion corte valutazione avaliacao peildatum waardering*
    opgorelse* degerleme* wycen* оценк*""")
_AS_AT = re.compile(r"\bas (?:at|of)\b|\breporting (?:period|quarter)\b")
DEVELOPMENT = Vocabulary("""
    dev devel* devyear devperiod dy lag maturity abwicklung* entwicklung* deroulement desarrollo
    sviluppo desenvolvimento ontwikkel* udvikling* gelisim*""")
MONTH = Vocabulary("""
    *month mo mm mth mon *monat mois mes mese *maand maned manad kuukausi ay ayi miesiac месяц""")
DAY = Vocabulary("*day dy dd *tag jour dia giorno *dag paiva gun gunu dzien день")

# The rest of a claim

_OF_A_CLAIM = (
    "claim|claims|clm|cl|loss|case|file|schaden|schadens|sinistre|dossier|siniestro|expediente|"
    "sinistro|pratica|processo|schade|skade|skada|vahinko|hasar|dosya|hasardosya|szkody|szkoda|"
    "убытка|дела"
)
_A_NUMBER = (
    "id|no|nr|n|num|nbr|number|nummer|numero|numarasi|numer|ref|reference|referencia|key|code|"
    "identifier|#|номер"
)
_CLAIM_NUMBER = re.compile(
    f"(?:unique|our|insurer)?(?:(?:{_OF_A_CLAIM})+(?:{_A_NUMBER})+|"
    f"(?:{_A_NUMBER})(?:o|de|du|del|di|do)?(?:{_OF_A_CLAIM})(?<!s)|"
    "ucr|claim|case|schaden|sinistre|dossier|siniestro|expediente|sinistro)"
)
_BARE_NUMBER = re.compile("id|ref|reference|refno|referenz|aktenzeichen")
POLICY = Vocabulary("""
    policy* pol polno idpol policies police polizza poliza polis* apolice vertrag* contrat*
    contract* versicherungsschein* exposure""")
STATUS = Vocabulary("*status* state statut etat estado situacion stato situacao durum* stan")
CLOSED = Vocabulary("""
    c cl clsd closed close reclosed settled finali[sz]ed final complete* denied declined rejected
    withdrawn repudiated cwp cnp geschlossen abgeschlossen erledigt clos cloture* ferme* termine*
    cerrad* terminad* chius* definit* encerrad* fechad* gesloten afgesloten afgewikkeld lukket
    afsluttet avsluttet avslutad stangd suljettu kapali kapan* zamkniet* закрыт*""")
OPEN = Vocabulary("""
    o op r ro open* reopen* pending outstanding active ongoing not partially partly offen laufend
    wieder* ouvert* rouvert* reouvert* cours abiert* reabiert* pendiente apert* riapert* abert*
    reabert* lopend heropend aben apen oppen avoin acik muallak* otwart* открыт*""")
LINE = Vocabulary("""
    line lob lineofbusiness businessline class cob branch segment portfolio product *sparte
    branche *zweig ramo linea ramo brans bransi linia""")
LINE_FILLERS = Vocabulary("""
    of business insurance name code major main reserving de d di negocio activite sigorta adi""")
LIMIT = Vocabulary("""
    limit limits policylimit limite limiti lim deckungssumme deckungslimit haftungslimit
    hochsthaftung plafond massimale limiet лимит""")
LIMIT_FILLERS = Vocabulary("""
    policy pol per occurrence occ claim each of indemnity liability cover coverage amount amt in de
    di la garantie poliza polizza police polis apolice teminat""")


def squashed(name: str) -> str:
    """Return a heading's letters and digits alone."""
    return "".join(filter(str.isalnum, fold(name)))


def names_outstanding(name: str) -> bool:
    """Whether a heading speaks of a reserve, in full or as O/S and the like."""
    return _OUTSTANDING.found_in(name) or bool(_SLASHED_OUTSTANDING.search(name))


def names_a_loss(name: str) -> bool:
    """Whether a heading speaks of a claim, its cost or a payment on it."""
    meanings = (COST, CLAIM, DAMAGE, PAID, PAYMENT)
    return "clm" in words(name) or any(known.found_in(name) for known in meanings)


def names_what_is_at_stake(name: str) -> bool:
    """Whether a heading is like "Loan amount" or "Vehicle value"."""
    is_worth = _PROPERTY.found_in(name) and bool({"value", "val"} & set(words(name)))
    is_at_stake = is_worth or _AT_STAKE.found_in(name)
    return is_at_stake and not names_a_loss(name) and not names_outstanding(name)


def names_a_movement(name: str) -> bool:
    """Whether a heading is like "Change in incurred" or "Paid this month"."""
    return _MOVEMENT.found_in(name) or bool(IN_ONE_PERIOD.search(" ".join(words(name))))


def names_valuation(name: str) -> bool:
    """Whether a heading speaks of the time at which amounts were valued."""
    return _OF_VALUATION.found_in(name) or bool(_AS_AT.search(" ".join(words(name))))


def names_claim_number(name: str) -> bool:
    """Whether a heading is like "Claim No" or "N° de sinistre", and not "No of claims"."""
    return bool(_CLAIM_NUMBER.fullmatch("".join(words(name))))


def names_some_number(name: str) -> bool:
    """Whether a heading is like "ID", which does not say what it numbers."""
    return bool(_BARE_NUMBER.fullmatch("".join(words(name))))
