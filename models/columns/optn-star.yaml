# For OPTN's STAR files, as text or as SAS files: KIDPAN_DATA for the candidates, and that or
# DECEASED_DONOR_DATA for the donors. UNTRIED on real ones: the names and codes are second-hand,
# from public code that reads these files, so check them against your data dictionary.
# Copy it with: ktm show optn-star > my-columns.yaml
format: 1
dates: MM/DD/YYYY or sas
encoding: ISO-8859-1
names: "*.htm" # a .DAT file has no header, and KIDPAN_DATA.htm beside it lists its columns
other_columns: ignore # there are hundreds; list those that your policy reads

leave_out:
  candidates:
    - {since: they record a transplant without a listing, when: {WL_ID_CODE: ""}}
    - {since: they are not for a kidney alone, when: {WL_ORG: {not: KI}}, optional: true}
    - {since: they only record unacceptable antigens, when: {REM_CD: 11}, optional: true}
    - {since: they end before they begin, when: {END_DATE: {before: INIT_DATE}}, optional: true}
    # Assumed: these were inactive throughout, and all others active throughout. If you have a
    # table of status changes, remove this rule.
    - since: they were inactive at listing and at the end
      when: {INIT_STAT: 4099, END_STAT: 4099}
      optional: true
  donors:
    - {since: they have no donor, when: {DONOR_ID: ""}}
    - {since: they are not of a deceased donor, when: {DON_TY: {not: C}}, optional: true}

# A person may be listed at several centres, and KIDPAN_DATA has a donor once for each recipient.
join:
  candidates: {by: PT_CODE, optional: true}
  donors: DONOR_ID

candidates:
  id: WL_ID_CODE
  blood_type: ABO
  listed_date: INIT_DATE
  age_at_listing: INIT_AGE
  # That at listing. Add `codes: {"": 0}` to count a missing one as 0.
  cpra: {from: INIT_CPRA, unit: percent}
  sex: GENDER
  # Each must be one of the model's groups, and us-1995 has only the first two. No model has one
  # for 6 (American Indian), 7 (Pacific Islander), 9 (multiracial) or 998 (unknown).
  race:
    from: ETHCAT
    codes: &races {1: white, 2: black, 4: hispanic, 5: asian, 6: "", 7: "", 9: "", 998: ""}
  prior_transplants: NUM_PREV_TX
  # 98 is no second antigen, 97 unknown, and 99 not tested.
  a1: {from: A1, codes: &untyped {0: "", 97: untested, 98: "", 99: untested}}
  a2: {from: A2, codes: *untyped}
  b1: {from: B1, codes: *untyped}
  b2: {from: B2, codes: *untyped}
  dr1: {from: DR1, codes: *untyped}
  dr2: {from: DR2, codes: *untyped}
  end_date: END_DATE
  # 21 and 23 are deaths during the operation. A living donor's kidney (15) is a removal: no
  # allocation policy would have changed it.
  outcome:
    from: REM_CD
    codes: {2: transplant, 3: transplant, 4: transplant, 18: transplant, 19: transplant,
            8: death, 21: death, 23: death}
    otherwise: removal

  # For kas250. EPTS rises with time, so the model works it out from age, diabetes, dialysis and
  # earlier transplants. To hold it at its value at listing: epts: {from: INIT_EPTS, unit: fraction}
  dialysis_date: DIALYSIS_DATE
  # Assumed: whatever is unknown or missing here is a no. Notes count these.
  diabetes: {from: DIAB, codes: {1: no, 2: yes, 3: yes, 4: yes, 5: yes, "": no}, otherwise: no}
  a2_eligible: {from: A2A2B_ELIGIBILITY, codes: {"": no}}
  prior_living_donor: {from: DONATION, codes: {"": no}}
  # Assumed: the status at listing lasts.
  medically_urgent: {from: INIT_STAT, codes: {4010: no, 4099: no, 4050: yes, 4060: yes}, otherwise: no}
  # The highest KDPI that the candidate accepts is above 85, in percent or as a fraction.
  accepts_high_kdpi:
    from: MAX_KDPI_LOCAL_NON_ZERO_ABDR
    codes: {86: yes, 87: yes, 88: yes, 89: yes, 90: yes, 91: yes, 92: yes, 93: yes, 94: yes, 95: yes,
            96: yes, 97: yes, 98: yes, 99: yes, 100: yes, 100%: yes, 0.86: yes, 0.87: yes, 0.88: yes,
            0.89: yes, 0.9: yes, 0.91: yes, 0.92: yes, 0.93: yes, 0.94: yes, 0.95: yes, 0.96: yes,
            0.97: yes, 0.98: yes, 0.99: yes, 1: yes, "": no}
    otherwise: no
  safety_net: {value: no} # assumed, since the file does not say
  # STAR files hide the centres behind codes. Add these two columns, or give the codes their
  # centres, as in centre: {from: LISTING_CTR_CODE, codes: {...}}. A replay may draw the places.
  latitude: LATITUDE
  longitude: LONGITUDE

donors:
  id: DONOR_ID
  date: {from: [RECOVERY_DATE_DON, RECOVERY_DATE]}
  blood_type: ABO_DON
  age: AGE_DON
  sex: GENDER_DON
  race: {from: ETHCAT_DON, codes: *races}
  a1: {from: DA1, codes: *untyped}
  a2: {from: DA2, codes: *untyped}
  b1: {from: DB1, codes: *untyped}
  b2: {from: DB2, codes: *untyped}
  dr1: {from: DDR1, codes: *untyped}
  dr2: {from: DDR2, codes: *untyped}
  # For kas250. Either 0.45 or 45% will do.
  kdpi: {from: KDPI, unit: fraction}
  latitude: LATITUDE_DON
  longitude: LONGITUDE_DON
