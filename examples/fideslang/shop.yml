dataset:
  - fides_key: shop
    name: Web shop
    collections:
      - name: customers
        fields:
          - name: id
            data_categories: [user.unique_id]
          - name: email
            data_categories: [user.contact.email]
          - name: birthday
            data_categories: [user.demographic.date_of_birth]
          - name: address
            data_categories: [user.contact.address]
            fields:
              - name: street
                data_categories: [user.contact.address.street]
              - name: city
                data_categories: [user.contact.address.city]
      - name: cards
        data_categories: [user.financial]
        fields:
          - name: number
            data_categories: [user.financial.credit_card]
          - name: expiry
      - name: products
        data_categories: [system.operations]
        fields:
          - name: title
          - name: price
