# Invented households. The first is the default.
version: 1
households:
  - id: family
    attributes: {adults: 2, children: 2, income: 72000, language: en, pets: [], region: suburb}
  - id: dog-owner
    attributes: {adults: 1, children: 0, income: 54000, language: en, pets: [dog], region: town}
  - id: traveller
    attributes: {adults: 2, children: 0, income: 140000, language: es, pets: [cat], region: city}
  - id: student
    attributes: {adults: 1, children: 0, income: 14000, language: en, pets: [], region: city}
