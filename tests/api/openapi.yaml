openapi: 3.1.0
info:
  title: Yakkan
  version: '1'
  description: Yen are integers, and decimals are strings. Make a token under Settings, API tokens.
paths:
  /api/v1/customers/:
    get:
      operationId: list_customers
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: List customers
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          minimum: 0
        description: Only those with a higher `id`.
      - in: query
        name: limit
        schema:
          type: integer
          minimum: 1
          maximum: 1000
          default: 100
      - in: query
        name: number
        schema:
          type: string
      - in: query
        name: payment_method
        schema:
          type: string
          enum:
          - transfer
          - slip
          - debit
        description: Payment method
      - in: query
        name: q
        schema:
          type: string
        description: Name, kana or number
      tags:
      - customers
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/CustomerPage'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    post:
      operationId: create_customer
      description: 'Roles: admin, clerk, sales.'
      summary: Add a customer
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,200}$
        required: true
      tags:
      - customers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/CustomerDetailsRequest'
        required: true
      security:
      - token: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Customer'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '422':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/customers/{id}/:
    get:
      operationId: get_customer
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: Read a customer
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - customers
      security:
      - token: []
      responses:
        '200':
          headers:
            ETag:
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Customer'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    patch:
      operationId: change_customer
      description: 'Direct debit starts and stops with a mandate, so `payment_method` cannot change to or from it here.


        Roles: admin, clerk, sales.'
      summary: Change a customer
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: The `ETag` that you read. If it is no longer the present one, nothing is saved.
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - customers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedCustomerDetailsRequest'
      security:
      - token: []
      responses:
        '200':
          headers:
            ETag:
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Customer'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '412':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/supply-points/:
    get:
      operationId: list_supply_points
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: List supply points
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          minimum: 0
        description: Only those with a higher `id`.
      - in: query
        name: customer
        schema:
          type: integer
      - in: query
        name: limit
        schema:
          type: integer
          minimum: 1
          maximum: 1000
          default: 100
      - in: query
        name: number
        schema:
          type: string
      - in: query
        name: reading_group
        schema:
          type: string
      tags:
      - customers
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SupplyPointPage'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    post:
      operationId: create_supply_point
      description: 'Roles: admin, clerk, sales.'
      summary: Add a supply point
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,200}$
        required: true
      tags:
      - customers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewSupplyPointRequest'
        required: true
      security:
      - token: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SupplyPoint'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '422':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/supply-points/{id}/:
    get:
      operationId: get_supply_point
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: Read a supply point
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - customers
      security:
      - token: []
      responses:
        '200':
          headers:
            ETag:
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SupplyPoint'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    patch:
      operationId: change_supply_point
      description: 'Roles: admin, clerk, sales.'
      summary: Change a supply point
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: The `ETag` that you read. If it is no longer the present one, nothing is saved.
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - customers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedSupplyPointDetailsRequest'
      security:
      - token: []
      responses:
        '200':
          headers:
            ETag:
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SupplyPoint'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '412':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/meters/:
    get:
      operationId: list_meters
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: List meters
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          minimum: 0
        description: Only those with a higher `id`.
      - in: query
        name: limit
        schema:
          type: integer
          minimum: 1
          maximum: 1000
          default: 100
      - in: query
        name: supply_point
        schema:
          type: integer
      tags:
      - customers
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/MeterPage'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    post:
      operationId: create_meter
      description: 'Roles: admin, clerk, sales.'
      summary: Add a meter
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,200}$
        required: true
      tags:
      - customers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewMeterRequest'
        required: true
      security:
      - token: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Meter'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '422':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/meters/{id}/:
    get:
      operationId: get_meter
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: Read a meter
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - customers
      security:
      - token: []
      responses:
        '200':
          headers:
            ETag:
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Meter'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    patch:
      operationId: change_meter
      description: 'A multiplier, pressure or arrangement that lowers a reading already entered waits for an approver.


        Roles: admin, clerk, sales.'
      summary: Change a meter
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: The `ETag` that you read. If it is no longer the present one, nothing is saved.
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - customers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedMeterDetailsRequest'
      security:
      - token: []
      responses:
        '200':
          headers:
            ETag:
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Meter'
          description: ''
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Waiting'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '412':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    delete:
      operationId: delete_meter
      description: 'Roles: admin, clerk, sales.'
      summary: Delete a meter that has no reading
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: The `ETag` that you read. If it is no longer the present one, nothing is saved.
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - customers
      security:
      - token: []
      responses:
        '204':
          description: No response body
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '412':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/meters/{id}/remove/:
    post:
      operationId: remove_meter
      description: '`serial`, `initial_index`, `digits`, `capacity`, `certified_until` and `multiplier` describe the meter
        put in, if any.


        Roles: admin, clerk, sales.'
      summary: Remove or exchange a meter
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,200}$
        required: true
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - customers
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/MeterRemovalRequest'
        required: true
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/MeterExchange'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '422':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/rate-plans/:
    get:
      operationId: list_rate_plans
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: List the approved rate plans
      tags:
      - contracts
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/RatePlans'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/contracts/:
    get:
      operationId: list_contracts
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: List contracts
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          minimum: 0
        description: Only those with a higher `id`.
      - in: query
        name: customer
        schema:
          type: integer
      - in: query
        name: group
        schema:
          type: string
        description: Reading group
      - in: query
        name: limit
        schema:
          type: integer
          minimum: 1
          maximum: 1000
          default: 100
      - in: query
        name: number
        schema:
          type: string
      - in: query
        name: q
        schema:
          type: string
        description: Name, kana or number
      - in: query
        name: supply_point
        schema:
          type: integer
      - in: query
        name: tariff_code
        schema:
          type: string
        description: Tariff
      tags:
      - contracts
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ContractPage'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    post:
      operationId: create_contract
      description: 'It is refused unless it meets the tariff''s conditions. A household tariff takes no quantities.


        Roles: admin, clerk, sales.'
      summary: Make a contract with its first year
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,200}$
        required: true
      tags:
      - contracts
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewContractRequest'
        required: true
      security:
      - token: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Contract'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '422':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/contracts/{id}/:
    get:
      operationId: get_contract
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: Read a contract
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - contracts
      security:
      - token: []
      responses:
        '200':
          headers:
            ETag:
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Contract'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    patch:
      operationId: change_contract
      description: 'Once it has a reading, only its number, `subsidy_excluded` and the facts about the site can change.


        Roles: admin, clerk, sales.'
      summary: Change a contract
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: The `ETag` that you read. If it is no longer the present one, nothing is saved.
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - contracts
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedContractTermsRequest'
      security:
      - token: []
      responses:
        '200':
          headers:
            ETag:
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Contract'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '412':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    delete:
      operationId: delete_contract
      description: 'Roles: admin, clerk, sales.'
      summary: Delete a contract that has no reading
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: The `ETag` that you read. If it is no longer the present one, nothing is saved.
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - contracts
      security:
      - token: []
      responses:
        '204':
          description: No response body
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '412':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/contracts/{id}/terms/:
    get:
      operationId: get_contract_terms
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: Read a contract's discount options and own prices
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - terms
      security:
      - token: []
      responses:
        '200':
          headers:
            ETag:
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/OptionsAndPrices'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    put:
      operationId: set_contract_terms
      description: 'What is not named stays as it is. Own prices wait for an approver, as do options that lower a reading
        already taken. A billed reading needs a correction of `contract-terms/{id}/`.


        Roles: admin, clerk, sales.'
      summary: Set options and own prices for the readings between two days
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: The `ETag` that you read. If it is no longer the present one, nothing is saved.
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - terms
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/TermsChangeRequest'
        required: true
      security:
      - token: []
      responses:
        '200':
          headers:
            ETag:
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/OptionsAndPrices'
          description: ''
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Waiting'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '412':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/contract-years/{id}/:
    get:
      operationId: get_contract_year
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: Read a contract year
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - contracts
      security:
      - token: []
      responses:
        '200':
          headers:
            ETag:
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ContractYear'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    put:
      operationId: set_quantities
      description: 'Roles: admin, clerk, sales.'
      summary: Replace the quantities of a year that has no invoice
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: The `ETag` that you read. If it is no longer the present one, nothing is saved.
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - contracts
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/QuantitiesRequest'
      security:
      - token: []
      responses:
        '200':
          headers:
            ETag:
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ContractYear'
          description: ''
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Waiting'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '412':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/readings/:
    get:
      operationId: list_readings
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: List readings
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          minimum: 0
        description: Only those with a higher `id`.
      - in: query
        name: contract
        schema:
          type: integer
      - in: query
        name: limit
        schema:
          type: integer
          minimum: 1
          maximum: 1000
          default: 100
      - in: query
        name: meter
        schema:
          type: integer
      - in: query
        name: month
        schema:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
        description: Billing month
      - in: query
        name: supply_point
        schema:
          type: integer
      tags:
      - readings
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ReadingPage'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    post:
      operationId: create_readings
      description: 'Each error names its place in the list, counted from 0. A reading that is already there is passed over.


        Roles: admin, clerk.'
      summary: Record readings, all or none
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,200}$
        required: true
      tags:
      - readings
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ReadingsRequest'
        required: true
      security:
      - token: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/RecordedReadings'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '422':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/hourly-maxima/:
    get:
      operationId: list_hourly_maxima
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: List actual hourly maxima
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          minimum: 0
        description: Only those with a higher `id`.
      - in: query
        name: contract
        schema:
          type: integer
      - in: query
        name: limit
        schema:
          type: integer
          minimum: 1
          maximum: 1000
          default: 100
      - in: query
        name: month
        schema:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
        description: Contract month
      tags:
      - maxima
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/HourlyMaximumPage'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    put:
      operationId: set_hourly_maxima
      description: 'Months that are not named stay as they are.


        Roles: admin, clerk.'
      summary: Set actual hourly maxima, all or none
      tags:
      - maxima
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/HourlyMaximaRequest'
        required: true
      security:
      - token: []
      responses:
        '204':
          description: No response body
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/terminations/:
    get:
      operationId: list_terminations
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: List terminations
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          minimum: 0
        description: Only those with a higher `id`.
      - in: query
        name: contract
        schema:
          type: integer
      - in: query
        name: limit
        schema:
          type: integer
          minimum: 1
          maximum: 1000
          default: 100
      tags:
      - moves
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/TerminationPage'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    post:
      operationId: create_termination
      description: 'Its final bill comes with that month''s run, and any fee or refund as a settlement after that.


        Roles: admin, approver, clerk, sales.'
      summary: Terminate a contract
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,200}$
        required: true
      tags:
      - moves
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewTerminationRequest'
        required: true
      security:
      - token: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Termination'
          description: ''
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Waiting'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '422':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/terminations/{id}/:
    get:
      operationId: get_termination
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: Read a termination
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - moves
      security:
      - token: []
      responses:
        '200':
          headers:
            ETag:
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Termination'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    delete:
      operationId: withdraw_termination
      description: 'Roles: admin, approver, clerk, sales.'
      summary: Withdraw a termination on which no final reading or settlement rests
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: The `ETag` that you read. If it is no longer the present one, nothing is saved.
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - moves
      security:
      - token: []
      responses:
        '204':
          description: No response body
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '412':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/moves/:
    get:
      operationId: list_moves
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: List moves out and in
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          minimum: 0
        description: Only those with a higher `id`.
      - in: query
        name: limit
        schema:
          type: integer
          minimum: 1
          maximum: 1000
          default: 100
      - in: query
        name: supply_point
        schema:
          type: integer
      tags:
      - moves
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/MovePage'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    post:
      operationId: create_move
      description: 'With only a move out, the site is left vacant.


        Roles: admin, clerk, sales.'
      summary: Record a move out, a move in, or both
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,200}$
        required: true
      tags:
      - moves
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewMoveRequest'
        required: true
      security:
      - token: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Move'
          description: ''
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Waiting'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '422':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/moves/{id}/:
    get:
      operationId: get_move
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: Read a move
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - moves
      security:
      - token: []
      responses:
        '200':
          headers:
            ETag:
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Move'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    delete:
      operationId: undo_move
      description: 'Roles: admin, clerk, sales.'
      summary: Undo a move on which nothing has been billed
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: The `ETag` that you read. If it is no longer the present one, nothing is saved.
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - moves
      security:
      - token: []
      responses:
        '204':
          description: No response body
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '412':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/curtailments/:
    get:
      operationId: list_curtailments
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: List curtailments
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          minimum: 0
        description: Only those with a higher `id`.
      - in: query
        name: limit
        schema:
          type: integer
          minimum: 1
          maximum: 1000
          default: 100
      tags:
      - curtailments
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/CurtailmentPage'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    post:
      operationId: create_curtailment
      description: 'Roles: admin, clerk, sales.'
      summary: Record a curtailment
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,200}$
        required: true
      tags:
      - curtailments
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/CurtailmentDetailsRequest'
        required: true
      security:
      - token: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Curtailment'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '422':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/curtailments/{id}/:
    get:
      operationId: get_curtailment
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: Read a curtailment
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - curtailments
      security:
      - token: []
      responses:
        '200':
          headers:
            ETag:
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Curtailment'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    patch:
      operationId: change_curtailment
      description: 'Roles: admin, clerk, sales.'
      summary: Change a curtailment
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: The `ETag` that you read. If it is no longer the present one, nothing is saved.
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - curtailments
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedCurtailmentDetailsRequest'
      security:
      - token: []
      responses:
        '200':
          headers:
            ETag:
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Curtailment'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '412':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    delete:
      operationId: delete_curtailment
      description: 'Roles: admin, clerk, sales.'
      summary: Delete a curtailment on which no invoice rests
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: The `ETag` that you read. If it is no longer the present one, nothing is saved.
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - curtailments
      security:
      - token: []
      responses:
        '204':
          description: No response body
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '412':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/curtailments/{id}/reductions/:
    get:
      operationId: list_reductions
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: List a curtailment's reductions
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          minimum: 0
        description: Only those with a higher `id`.
      - in: path
        name: id
        schema:
          type: integer
        required: true
      - in: query
        name: limit
        schema:
          type: integer
          minimum: 1
          maximum: 1000
          default: 100
      tags:
      - curtailments
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ReductionPage'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    put:
      operationId: set_reductions
      description: 'Null or 0 says that a contract took no part. Contracts that are not named stay as they are.


        Roles: admin, clerk, sales.'
      summary: Set the average reductions of some contracts, all or none
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - curtailments
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ReductionsRequest'
        required: true
      security:
      - token: []
      responses:
        '204':
          description: No response body
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/interruptions/:
    get:
      operationId: list_interruptions
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: List interruptions of supply
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          minimum: 0
        description: Only those with a higher `id`.
      - in: query
        name: limit
        schema:
          type: integer
          minimum: 1
          maximum: 1000
          default: 100
      tags:
      - interruptions
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/InterruptionPage'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    post:
      operationId: create_interruption
      description: 'Roles: admin, clerk, sales.'
      summary: Record an interruption of supply
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,200}$
        required: true
      tags:
      - interruptions
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/InterruptionDetailsRequest'
        required: true
      security:
      - token: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Interruption'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '422':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/interruptions/{id}/:
    get:
      operationId: get_interruption
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: Read an interruption of supply
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - interruptions
      security:
      - token: []
      responses:
        '200':
          headers:
            ETag:
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Interruption'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    patch:
      operationId: change_interruption
      description: 'Roles: admin, clerk, sales.'
      summary: Change an interruption of supply
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: The `ETag` that you read. If it is no longer the present one, nothing is saved.
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - interruptions
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedInterruptionDetailsRequest'
      security:
      - token: []
      responses:
        '200':
          headers:
            ETag:
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Interruption'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '412':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    delete:
      operationId: delete_interruption
      description: 'Roles: admin, clerk, sales.'
      summary: Delete an interruption on which no invoice rests
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: The `ETag` that you read. If it is no longer the present one, nothing is saved.
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - interruptions
      security:
      - token: []
      responses:
        '204':
          description: No response body
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '412':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/interruptions/{id}/sites/:
    get:
      operationId: list_interrupted_sites
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: List the sites that an interruption reached
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          minimum: 0
        description: Only those with a higher `id`.
      - in: path
        name: id
        schema:
          type: integer
        required: true
      - in: query
        name: limit
        schema:
          type: integer
          minimum: 1
          maximum: 1000
          default: 100
      tags:
      - interruptions
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/InterruptedSitePage'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    put:
      operationId: set_interrupted_sites
      description: 'Sites that are not named stay as they are.


        Roles: admin, clerk, sales.'
      summary: Add, change or remove some of an interruption's sites, all or none
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - interruptions
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/InterruptedSitesRequest'
        required: true
      security:
      - token: []
      responses:
        '204':
          description: No response body
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/prices/{month}/:
    get:
      operationId: get_prices
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: Read a billing month's prices
      parameters:
      - in: path
        name: month
        schema:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
        required: true
      tags:
      - prices
      security:
      - token: []
      responses:
        '200':
          headers:
            ETag:
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Prices'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    put:
      operationId: enter_prices
      description: 'Null removes a figure. Figures that are not named stay as they are. Changing or removing an approved figure
        waits for an approver.


        Roles: admin, clerk.'
      summary: Enter published prices, or the trade of the months behind them
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: The `ETag` that you read. If it is no longer the present one, nothing is saved.
      - in: path
        name: month
        schema:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
        required: true
      tags:
      - prices
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/FiguresRequest'
      security:
      - token: []
      responses:
        '200':
          headers:
            ETag:
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Prices'
          description: ''
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Waiting'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '412':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/prices/{month}/approve/:
    post:
      operationId: approve_prices
      description: 'Send back the `seen` that came with them.


        Roles: admin, approver.'
      summary: Approve the figures that you have read
      parameters:
      - in: path
        name: month
        schema:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
        required: true
      tags:
      - prices
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PriceApprovalRequest'
        required: true
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Prices'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/runs/:
    get:
      operationId: list_runs
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: List bill runs
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          minimum: 0
        description: Only those with a higher `id`.
      - in: query
        name: limit
        schema:
          type: integer
          minimum: 1
          maximum: 1000
          default: 100
      - in: query
        name: month
        schema:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
      - in: query
        name: state
        schema:
          type: string
          enum:
          - drafting
          - review
          - issuing
          - done
      tags:
      - runs
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/RunPage'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    post:
      operationId: start_run
      description: 'Workers do it: read the run until its state is no longer `drafting`. Starting again makes a new round.


        Roles: admin, approver, clerk.'
      summary: Calculate drafts for whatever a month has left unbilled
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,200}$
        required: true
      tags:
      - runs
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewRunRequest'
        required: true
      security:
      - token: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Run'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '422':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/runs/{id}/:
    get:
      operationId: get_run
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: Read a run's state and counts
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - runs
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/RunReview'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/runs/{id}/drafts/:
    get:
      operationId: list_drafts
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: List a run's drafts
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          minimum: 0
        description: Only those with a higher `id`.
      - in: query
        name: contract
        schema:
          type: integer
      - in: path
        name: id
        schema:
          type: integer
        required: true
      - in: query
        name: limit
        schema:
          type: integer
          minimum: 1
          maximum: 1000
          default: 100
      tags:
      - runs
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/DraftSummaryPage'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/runs/{id}/holds/:
    get:
      operationId: list_holds
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: List the contracts that a run could not bill, and why
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          minimum: 0
        description: Only those with a higher `id`.
      - in: query
        name: contract
        schema:
          type: integer
      - in: path
        name: id
        schema:
          type: integer
        required: true
      - in: query
        name: limit
        schema:
          type: integer
          minimum: 1
          maximum: 1000
          default: 100
      tags:
      - runs
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/HoldPage'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/runs/{id}/issue/:
    post:
      operationId: issue_run
      description: 'Workers do it: read the run until its state is no longer `issuing`. Drafts that are `held` stay behind.


        Roles: admin, approver.'
      summary: Issue the drafts
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,200}$
        required: true
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - runs
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/IssueRequest'
        required: true
      security:
      - token: []
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Run'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '422':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/drafts/{id}/:
    get:
      operationId: get_draft
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: Read a draft with its lines and working
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - runs
      security:
      - token: []
      responses:
        '200':
          headers:
            ETag:
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Draft'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    patch:
      operationId: set_draft_aside
      description: 'Either starts a new round: read the run again before issuing it.


        Roles: admin, approver, clerk.'
      summary: Set a draft aside, or take it back
      parameters:
      - in: header
        name: If-Match
        schema:
          type: string
        description: The `ETag` that you read. If it is no longer the present one, nothing is saved.
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - runs
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PatchedDraftStateRequest'
      security:
      - token: []
      responses:
        '200':
          headers:
            ETag:
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Draft'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '412':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/drafts/{id}/confirm/:
    post:
      operationId: confirm_usage
      description: 'It starts a new round: read the run again before issuing it.


        Roles: admin, approver, clerk.'
      summary: Confirm the usage of a held draft
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,200}$
        required: true
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - runs
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/UsageConfirmationRequest'
        required: true
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Draft'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '422':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/invoices/:
    get:
      operationId: list_invoices
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: List invoices and credit notes, by number
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          minimum: 0
        description: Only those with a higher `number`.
      - in: query
        name: contract
        schema:
          type: integer
      - in: query
        name: customer
        schema:
          type: integer
      - in: query
        name: issued_from
        schema:
          type: string
          format: date
        description: Issued from
      - in: query
        name: issued_to
        schema:
          type: string
          format: date
        description: Issued until
      - in: query
        name: kind
        schema:
          type: string
          enum:
          - bill
          - settlement
          - charges
          - credit
        description: Kind
      - in: query
        name: limit
        schema:
          type: integer
          minimum: 1
          maximum: 1000
          default: 100
      - in: query
        name: month
        schema:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
        description: Month
      - in: query
        name: number
        schema:
          type: integer
      - in: query
        name: q
        schema:
          type: string
        description: Customer
      - in: query
        name: run
        schema:
          type: integer
        description: Bill run
      - in: query
        name: total_from
        schema:
          type: integer
        description: Amount from
      - in: query
        name: total_to
        schema:
          type: integer
        description: Amount up to
      tags:
      - invoices
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/InvoiceSummaryPage'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/invoices/{id}/:
    get:
      operationId: get_invoice
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: Read an invoice with its lines and working
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - invoices
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Invoice'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/invoices/{id}/pdf/:
    get:
      operationId: get_invoice_pdf
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: Download an invoice's PDF
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - invoices
      security:
      - token: []
      responses:
        '200':
          content:
            application/pdf:
              schema:
                type: string
                format: binary
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/settlements/:
    get:
      operationId: list_settlements
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: List settlements
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          minimum: 0
        description: Only those with a higher `id`.
      - in: query
        name: contract
        schema:
          type: integer
      - in: query
        name: limit
        schema:
          type: integer
          minimum: 1
          maximum: 1000
          default: 100
      - in: query
        name: q
        schema:
          type: string
        description: Name, kana or number
      - in: query
        name: stage
        schema:
          type: string
          enum:
          - excess
          - annual
          - change
          - termination
        description: Occasion
      - in: query
        name: state
        schema:
          type: string
          enum:
          - held
          - proposed
          - issued
          - waived
          - lapsed
        description: State
      tags:
      - settlements
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SettlementSummaryPage'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/settlements/{id}/:
    get:
      operationId: get_settlement
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: Read a settlement with its items and working
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - settlements
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Settlement'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/settlements/{id}/decide/:
    post:
      operationId: decide_settlement
      description: 'Send back the `seen` that came with it. Lowering or waiving needs a reason.


        Roles: admin, approver.'
      summary: Issue, lower or waive a settlement
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,200}$
        required: true
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - settlements
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/DecisionRequest'
        required: true
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Settlement'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '422':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/receipts/:
    post:
      operationId: create_receipt
      description: 'Roles: admin, clerk.'
      summary: Book a receipt, and set it against the customer's invoices
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,200}$
        required: true
      tags:
      - payments
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ReceiptRequest'
        required: true
      security:
      - token: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Entry'
          description: ''
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Waiting'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '422':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/entries/:
    get:
      operationId: list_entries
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: List receipts and other ledger entries
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          minimum: 0
        description: Only those with a higher `id`.
      - in: query
        name: customer
        schema:
          type: integer
      - in: query
        name: kind
        schema:
          type: string
          enum:
          - receipt
          - bank_fee
          - write_off
          - forgone
          - interest
          - refund
          - opening
          - reversal
        description: Kind
      - in: query
        name: limit
        schema:
          type: integer
          minimum: 1
          maximum: 1000
          default: 100
      - in: query
        name: q
        schema:
          type: string
        description: Name, kana or number
      - in: query
        name: since
        schema:
          type: string
          format: date
        description: From
      - in: query
        name: until
        schema:
          type: string
          format: date
        description: To
      tags:
      - payments
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/EntryPage'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/entries/{id}/:
    get:
      operationId: get_entry
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: Read a ledger entry
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - payments
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Entry'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/entries/{id}/reverse/:
    post:
      operationId: reverse_entry
      description: 'Roles: admin, approver, clerk.'
      summary: Cancel a wrong entry with its opposite
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,200}$
        required: true
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - payments
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ReversalRequest'
        required: true
      security:
      - token: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Entry'
          description: ''
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Waiting'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '422':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/customers/{id}/ledger/:
    get:
      operationId: get_ledger
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: Read a customer's ledger, newest first
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - payments
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Ledger'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/approvals/:
    get:
      operationId: list_approvals
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: List requests for approval
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          minimum: 0
        description: Only those with a higher `id`.
      - in: query
        name: by
        schema:
          type: string
        description: Asked by
      - in: query
        name: limit
        schema:
          type: integer
          minimum: 1
          maximum: 1000
          default: 100
      - in: query
        name: state
        schema:
          type: string
          enum:
          - waiting
          - approved
          - refused
          - withdrawn
          - seen
        description: State
      tags:
      - approvals
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ApprovalPage'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/approvals/{id}/:
    get:
      operationId: get_approval
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: Read a request with what it gives up
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - approvals
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Approval'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/approvals/{id}/approve/:
    post:
      operationId: approve_request
      description: 'Send back the `seen` that came with it.


        Roles: admin, approver.'
      summary: Approve a request, or mark a notice as seen
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,200}$
        required: true
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - approvals
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ApprovingRequest'
        required: true
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Approval'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '422':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/approvals/{id}/refuse/:
    post:
      operationId: refuse_request
      description: 'Roles: admin, approver.'
      summary: Refuse a request
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,200}$
        required: true
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - approvals
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/RefusingRequest'
        required: true
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Approval'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '422':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/approvals/{id}/withdraw/:
    post:
      operationId: withdraw_request
      description: 'Roles: admin, approver, clerk, sales.'
      summary: Withdraw a request of your own
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - approvals
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Approval'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/corrections/:
    get:
      operationId: list_corrections
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: List corrections
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          minimum: 0
        description: Only those with a higher `id`.
      - in: query
        name: limit
        schema:
          type: integer
          minimum: 1
          maximum: 1000
          default: 100
      tags:
      - corrections
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/CorrectionSummaryPage'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    post:
      operationId: create_correction
      description: 'Nothing changes until it is approved. If it reaches all contracts, workers preview it: read it until its
        state is no longer `previewing`.


        Roles: admin, approver, clerk, sales.'
      summary: Enter a set of changed facts, and preview what it changes
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,200}$
        required: true
      tags:
      - corrections
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewCorrectionRequest'
        required: true
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Correction'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '422':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/corrections/{id}/:
    get:
      operationId: get_correction
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: Read a correction with its effects
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - corrections
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Correction'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/corrections/{id}/effects/:
    get:
      operationId: list_effects
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: List all of a correction's effects
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          minimum: 0
        description: Only those with a higher `id`.
      - in: path
        name: id
        schema:
          type: integer
        required: true
      - in: query
        name: limit
        schema:
          type: integer
          minimum: 1
          maximum: 1000
          default: 100
      tags:
      - corrections
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/EffectPage'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/corrections/{id}/approve/:
    post:
      operationId: approve_correction
      description: 'Send back the `seen` that came with it. If workers issue them, read it until its state is `applied`.


        Roles: admin, approver.'
      summary: Approve a correction, and issue its documents
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,200}$
        required: true
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - corrections
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/CorrectionApprovalRequest'
        required: true
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Correction'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '422':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/corrections/{id}/withdraw/:
    post:
      operationId: withdraw_correction
      description: 'Roles: admin, approver, clerk, sales.'
      summary: Withdraw a correction that has not been approved
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - corrections
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Correction'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/worksheets/:
    get:
      operationId: list_worksheets
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: List worksheets
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          minimum: 0
        description: Only those with a higher `id`.
      - in: query
        name: limit
        schema:
          type: integer
          minimum: 1
          maximum: 1000
          default: 100
      - in: query
        name: name
        schema:
          type: string
        description: Customer or prospect
      tags:
      - worksheets
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/WorksheetPage'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    post:
      operationId: create_worksheet
      description: 'Roles: admin, sales.'
      summary: Start a worksheet with its first version
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,200}$
        required: true
      tags:
      - worksheets
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewWorksheetRequest'
        required: true
      security:
      - token: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Version'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '422':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/worksheets/{id}/:
    get:
      operationId: get_worksheet
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: Read a worksheet
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - worksheets
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Worksheet'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/worksheets/{id}/versions/:
    get:
      operationId: list_versions
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: List a worksheet's versions
      parameters:
      - in: query
        name: after
        schema:
          type: integer
          minimum: 0
        description: Only those with a higher `id`.
      - in: path
        name: id
        schema:
          type: integer
        required: true
      - in: query
        name: limit
        schema:
          type: integer
          minimum: 1
          maximum: 1000
          default: 100
      tags:
      - worksheets
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/VersionPage'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
    post:
      operationId: create_version
      description: '`based_on` is the number of the latest version that you have seen. If there is a later one, this is refused.


        Roles: admin, sales.'
      summary: Add a version
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,200}$
        required: true
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - worksheets
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewVersionRequest'
        required: true
      security:
      - token: []
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Version'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '422':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/worksheet-versions/{id}/:
    get:
      operationId: get_version
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: Read a version
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - worksheets
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Version'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/worksheet-versions/{id}/analysis/:
    get:
      operationId: get_analysis
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: Analyse a version, on what was known when it was saved
      parameters:
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - worksheets
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Analysis'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/worksheet-versions/{id}/accept/:
    post:
      operationId: accept_version
      description: 'A prospect needs `customer`, `supply_point` and `meter`; an existing customer''s new site needs the last
        two. A renewal below last year''s floor needs its reason.


        Roles: admin, sales.'
      summary: Make the contract, or its renewal, from a version
      parameters:
      - in: header
        name: Idempotency-Key
        schema:
          type: string
          pattern: ^[!-~]{1,200}$
        required: true
      - in: path
        name: id
        schema:
          type: integer
        required: true
      tags:
      - worksheets
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/AcceptanceRequest'
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Contract'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '422':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/analyse/:
    post:
      operationId: analyse_figures
      description: 'Roles: admin, approver, clerk, sales, viewer.'
      summary: Analyse figures without saving them
      tags:
      - worksheets
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/TrialRequest'
        required: true
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Analysis'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
  /api/v1/calculate/:
    post:
      operationId: calculate
      description: 'Nothing is saved. The version of the tariff is the one in force at the period''s end, on the obligation
        date, or in the contract''s first month.


        Roles: admin, approver, clerk, sales, viewer.'
      summary: Calculate a bill, eligibility, a late charge, a settlement or a termination
      tags:
      - calculations
      requestBody:
        content:
          application/json:
            schema:
              oneOf:
              - $ref: '#/components/schemas/BillCase'
              - $ref: '#/components/schemas/EligibilityCase'
              - $ref: '#/components/schemas/PaymentCase'
              - $ref: '#/components/schemas/SettlementCase'
              - $ref: '#/components/schemas/TerminationCase'
      security:
      - token: []
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Calculation'
          description: ''
        '400':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '401':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '403':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '404':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '409':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '429':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '503':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '411':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '413':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
        '415':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Error'
          description: ''
components:
  schemas:
    AcceptanceRequest:
      type: object
      properties:
        customer:
          $ref: '#/components/schemas/CustomerDetailsRequest'
        supply_point:
          $ref: '#/components/schemas/SupplyPointDetailsRequest'
        meter:
          $ref: '#/components/schemas/FirstMeterRequest'
        reason_below_floor:
          type: string
      additionalProperties: false
    Analysis:
      type: object
      properties:
        total:
          type: integer
          description: The cost of the year.
        is_eligible:
          type: boolean
        load_factor:
          type:
          - integer
          - 'null'
        peak_volume:
          type:
          - integer
          - 'null'
        conditions:
          type: array
          items:
            $ref: '#/components/schemas/Condition'
        options:
          type: array
          items:
            $ref: '#/components/schemas/Option'
        risks:
          type: array
          items:
            $ref: '#/components/schemas/Risk'
        recommendation:
          oneOf:
          - $ref: '#/components/schemas/Recommendation'
          - type: 'null'
      required:
      - conditions
      - is_eligible
      - load_factor
      - options
      - peak_volume
      - recommendation
      - risks
      - total
    Approval:
      type: object
      properties:
        id:
          type: integer
          description: ID
        kind:
          type: string
          description: Kind
        subject:
          type: string
          description: About
        state:
          enum:
          - waiting
          - approved
          - refused
          - withdrawn
          - seen
          type: string
          x-spec-enum-id: cbf70ce747830038
          description: State
        gives_up:
          type: integer
          description: Gives up
        reason:
          type: string
          description: Reason
        requested_on:
          type: string
          format: date
          description: Recorded on
        decided_on:
          type:
          - string
          - 'null'
          format: date
          description: Decided on
        answer:
          type: string
          description: The approver's reason
        notes:
          type: array
          items:
            type: string
        figures:
          type: array
          items:
            $ref: '#/components/schemas/Figure'
        seen:
          type: string
          description: Names these figures, for the decision.
      required:
      - answer
      - decided_on
      - figures
      - gives_up
      - id
      - kind
      - notes
      - reason
      - requested_on
      - seen
      - state
      - subject
    ApprovalPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
        results:
          type: array
          items:
            $ref: '#/components/schemas/Approval'
      required:
      - next
      - results
    ApprovingRequest:
      type: object
      properties:
        seen:
          type: string
          minLength: 1
        reason:
          type: string
          maxLength: 200
      required:
      - seen
      additionalProperties: false
    BillLine:
      type: object
      properties:
        key:
          type: string
        label:
          type: string
        quantity:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
        unit:
          type: string
        price:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
        amount:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: A line may hold fractions of a yen; the total never does.
      required:
      - amount
      - key
      - label
      - price
      - quantity
      - unit
    Calculation:
      type: object
      properties:
        tariff:
          type: string
        effective_from:
          type: string
          format: date
        result:
          $ref: '#/components/schemas/Result'
      required:
      - effective_from
      - result
      - tariff
    Cause:
      type: object
      properties:
        code:
          enum:
          - invalid
          - not_authenticated
          - forbidden
          - not_found
          - method_not_allowed
          - refused
          - length_required
          - stale
          - too_large
          - unsupported_media_type
          - idempotency_key_reused
          - throttled
          - server_error
          - busy
          type: string
          x-spec-enum-id: 072f0c240761e259
        message:
          type: string
        details:
          type: array
          items:
            $ref: '#/components/schemas/Fault'
        more:
          type: integer
          description: How many faults `details` leaves out, if any.
      required:
      - code
      - details
      - message
    Change:
      type: object
      properties:
        record:
          type: string
          description: A record's path, such as `contracts/12/`. Without an id it adds one.
          maxLength: 100
        set:
          type: object
          additionalProperties:
            oneOf:
            - {}
            - type: 'null'
          description: The right value of each field that was wrong.
      required:
      - record
      - set
    ChangeRequest:
      type: object
      properties:
        record:
          type: string
          minLength: 1
          description: A record's path, such as `contracts/12/`. Without an id it adds one.
          maxLength: 100
        set:
          type: object
          additionalProperties:
            oneOf:
            - {}
            - type: 'null'
          description: The right value of each field that was wrong.
      required:
      - record
      - set
      additionalProperties: false
    Condition:
      type: object
      properties:
        key:
          type: string
        label:
          type: string
        clause:
          type: string
        holds:
          type: boolean
        margin:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: 'Negative: what is lacking.'
      required:
      - clause
      - holds
      - key
      - label
      - margin
    Contract:
      type: object
      properties:
        id:
          type: integer
          description: ID
        number:
          type: string
          description: Contract number
        customer:
          type: integer
          description: Customer
        supply_point:
          type: integer
          description: Supply point
        tariff_code:
          type: string
          description: Tariff
        plan:
          type: string
          description: Rate plan
        starts_on:
          type: string
          format: date
          description: First day of supply
        first_month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: First billing month
        ends_on:
          type:
          - string
          - 'null'
          format: date
          description: Last day of supply
        voided:
          type: boolean
          description: Void contract
        new_supply:
          type: boolean
          description: Gas use starts on the first day
        subsidy_excluded:
          type: boolean
          description: Excluded from government subsidies
        has_cogeneration:
          type: boolean
          description: A cogeneration system is installed
        rated_output_kw:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Rated output of the largest unit (kW)
        gas_consumption_m3h:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Gas consumption of the largest unit (m³N/h)
        gas_engine:
          type: boolean
          description: It is a gas engine
        accepts_curtailment:
          type: boolean
          description: Accepts emergency curtailment
        plannable_usage:
          type: boolean
          description: Quantities can be set from the system's planned use
        premises:
          enum:
          - dwelling
          - mixed
          - ''
          type: string
          x-spec-enum-id: f7f6f1e33698a737
          description: Premises
        used_in_living_rooms:
          type: boolean
          description: Its power and hot water are used in living rooms
        meter_capacity_m3h:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Total meter capacity (m³/h)
        allows_inspection:
          type: boolean
          description: Allows entry for inspection
        years:
          type: array
          items:
            $ref: '#/components/schemas/ContractYear'
        successions:
          type: array
          items:
            $ref: '#/components/schemas/Succession'
      required:
      - accepts_curtailment
      - allows_inspection
      - customer
      - ends_on
      - first_month
      - gas_consumption_m3h
      - gas_engine
      - has_cogeneration
      - id
      - meter_capacity_m3h
      - new_supply
      - number
      - plan
      - plannable_usage
      - premises
      - rated_output_kw
      - starts_on
      - subsidy_excluded
      - successions
      - supply_point
      - tariff_code
      - used_in_living_rooms
      - voided
      - years
    ContractPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
        results:
          type: array
          items:
            $ref: '#/components/schemas/Contract'
      required:
      - next
      - results
    ContractYear:
      type: object
      properties:
        id:
          type: integer
          description: ID
        contract:
          type: integer
          description: Contract
        first_month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: First month
        last_month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: Final month
        monthly:
          type:
          - array
          - 'null'
          items:
            type: integer
          maxItems: 12
          minItems: 12
        max_hourly:
          type:
          - integer
          - 'null'
        take:
          type:
          - integer
          - 'null'
        quantities:
          type: object
          additionalProperties:
            type: integer
          description: The quantities that the tariff's file declares, by their names there. Absent where there are none.
      required:
      - contract
      - first_month
      - id
      - last_month
      - max_hourly
      - monthly
      - take
    Correction:
      type: object
      properties:
        id:
          type: integer
          description: ID
        kind:
          enum:
          - facts
          - reading
          - estimate
          - quantities
          - reduction
          - price
          - subsidy
          - reissue
          type: string
          x-spec-enum-id: 0a9f74d9c6483813
          description: Kind
        state:
          enum:
          - previewing
          - proposed
          - applying
          - applied
          - withdrawn
          type: string
          x-spec-enum-id: 8f7c50771e9b341f
          description: State
        reason:
          type: string
          description: Reason
        summary:
          type: string
        requested_on:
          type: string
          format: date
          description: Recorded on
        contracts_done:
          type: integer
          description: contracts done
        changes:
          type: array
          items:
            $ref: '#/components/schemas/Change'
          readOnly: true
        effects:
          type: array
          items:
            $ref: '#/components/schemas/Effect'
          readOnly: true
          description: The first 1,000.
        difference:
          type: integer
          readOnly: true
          description: The net in yen, of bills and settlements. Negative is a refund.
        seen:
          type: string
          readOnly: true
          description: Names these effects, for the approval.
      required:
      - changes
      - contracts_done
      - difference
      - effects
      - id
      - kind
      - reason
      - requested_on
      - seen
      - state
      - summary
    CorrectionApprovalRequest:
      type: object
      properties:
        seen:
          type: string
          minLength: 1
        forgo:
          type: boolean
          description: Forgo all of each customer's net undercharge.
        forgo_before:
          type: string
          format: date
          description: Forgo it for the periods read before this day.
        instalments:
          type: integer
          maximum: 36
          minimum: 1
        interest_percent:
          type: string
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: A year, on what was overpaid.
      required:
      - seen
      additionalProperties: false
    CorrectionSummary:
      type: object
      properties:
        id:
          type: integer
          description: ID
        kind:
          enum:
          - facts
          - reading
          - estimate
          - quantities
          - reduction
          - price
          - subsidy
          - reissue
          type: string
          x-spec-enum-id: 0a9f74d9c6483813
          description: Kind
        state:
          enum:
          - previewing
          - proposed
          - applying
          - applied
          - withdrawn
          type: string
          x-spec-enum-id: 8f7c50771e9b341f
          description: State
        reason:
          type: string
          description: Reason
        summary:
          type: string
        requested_on:
          type: string
          format: date
          description: Recorded on
      required:
      - id
      - kind
      - reason
      - requested_on
      - state
      - summary
    CorrectionSummaryPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
        results:
          type: array
          items:
            $ref: '#/components/schemas/CorrectionSummary'
      required:
      - next
      - results
    Curtailment:
      type: object
      properties:
        id:
          type: integer
          description: ID
        starts_at:
          type: string
          format: date-time
          description: Start
        ends_at:
          type: string
          format: date-time
          description: End
        cause:
          type: string
          description: Cause
      required:
      - cause
      - ends_at
      - id
      - starts_at
    CurtailmentDetailsRequest:
      type: object
      properties:
        starts_at:
          type: string
          format: date-time
          description: Start
        ends_at:
          type: string
          format: date-time
          description: End
        cause:
          type: string
          minLength: 1
          description: Cause
          maxLength: 200
      required:
      - cause
      - ends_at
      - starts_at
      additionalProperties: false
    CurtailmentPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
        results:
          type: array
          items:
            $ref: '#/components/schemas/Curtailment'
      required:
      - next
      - results
    Customer:
      type: object
      properties:
        id:
          type: integer
          description: ID
        number:
          type: string
          description: Customer number
        name:
          type: string
          description: Name
        kana:
          type: string
          description: Name in kana
        honorific:
          enum:
          - 御中
          - 様
          type: string
          x-spec-enum-id: 4a2d4cd7534fd36f
          description: Honorific
        postal_code:
          type: string
          description: Postal code
        address:
          type: string
          description: Address
        attention:
          type: string
          description: Department or contact
        phone:
          type: string
          description: Phone
        email:
          type: string
          description: E-mail
        invoices_by_email:
          type: boolean
          description: Send invoices by e-mail
        payment_method:
          enum:
          - transfer
          - slip
          - debit
          type: string
          x-spec-enum-id: 5804effafef15d93
          description: Payment method
        slip_fee_exempt:
          type: boolean
          description: Exempt from the slip fee
        note:
          type: string
          description: Internal note
        merged_into:
          type:
          - integer
          - 'null'
          description: Merged into
        owner:
          type:
          - string
          - 'null'
          title: User name
          readOnly: true
          description: Salesperson
      required:
      - address
      - attention
      - email
      - honorific
      - id
      - invoices_by_email
      - kana
      - merged_into
      - name
      - note
      - number
      - owner
      - payment_method
      - phone
      - postal_code
      - slip_fee_exempt
    CustomerDetailsRequest:
      type: object
      properties:
        name:
          type: string
          minLength: 1
          description: Name
          maxLength: 100
        kana:
          type: string
          minLength: 1
          description: Name in kana
          maxLength: 150
        honorific:
          enum:
          - 御中
          - 様
          type: string
          x-spec-enum-id: 4a2d4cd7534fd36f
          description: Honorific
        number:
          type: string
          description: Customer number
          maxLength: 20
        postal_code:
          type: string
          minLength: 1
          description: Postal code
        attention:
          type: string
          description: Department or contact
          maxLength: 40
        address:
          type: string
          minLength: 1
          description: Address
          maxLength: 100
        phone:
          type: string
          description: Phone
          maxLength: 20
        email:
          type: string
          description: E-mail
          maxLength: 254
        payment_method:
          enum:
          - transfer
          - slip
          - debit
          type: string
          x-spec-enum-id: 5804effafef15d93
          description: Payment method
        invoices_by_email:
          type: boolean
          description: Send invoices by e-mail
        slip_fee_exempt:
          type: boolean
          description: Exempt from the slip fee
        note:
          type: string
          description: Internal note
          maxLength: 2000
        owner:
          type:
          - string
          - 'null'
          minLength: 1
          description: The salesperson's user name
          maxLength: 60
      required:
      - address
      - kana
      - name
      - postal_code
      additionalProperties: false
    CustomerPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
        results:
          type: array
          items:
            $ref: '#/components/schemas/Customer'
      required:
      - next
      - results
    DecisionRequest:
      type: object
      properties:
        seen:
          type: string
          minLength: 1
        agreed:
          type: object
          additionalProperties:
            type: integer
          description: By kind, the size of an item to lower. 0 waives it.
        reason:
          type: string
      required:
      - seen
      additionalProperties: false
    Draft:
      type: object
      properties:
        id:
          type: integer
          description: ID
        run:
          type: integer
          description: run
        contract:
          type: integer
          description: contract
        customer:
          type: integer
          description: customer
        set_aside:
          type: boolean
          description: set aside
        held:
          type: boolean
          description: held
        month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: Month
        period_start:
          type:
          - string
          - 'null'
          format: date
          description: From
        period_end:
          type:
          - string
          - 'null'
          format: date
          description: Reading date
        due_on:
          type:
          - string
          - 'null'
          format: date
          description: Due date
        usage:
          oneOf:
          - type: integer
          - type: string
            pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
            examples:
            - '7.5'
            description: Only for tenths of a m³.
          - type: 'null'
          description: Usage (m³)
        unit_price:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Unit price
        charge:
          type: integer
          description: Charge
        charge_before_subsidy:
          type: integer
          description: Charge before the subsidy
        total:
          type: integer
          description: Amount
        tax:
          type: integer
          description: Tax included
        late_total:
          type:
          - integer
          - 'null'
          description: Amount if paid late
        flags:
          type: array
          items:
            enum:
            - no_usage
            - far_from_plan
            - far_from_before
            - odd_length
            - curtailed
            - interrupted
            - not_restarted
            - no_charge
            - tax_rate
            - beyond_meter
            - many_times
            - step_back
            - rolled_over
            - first_bill
            - after_exchange
            - plan_unfit
            - looks_swapped
            - term_ending
            - new_factors
            - overdrawn
            type: string
            x-spec-enum-id: 45e8871dc9098745
        lines:
          type: array
          items:
            $ref: '#/components/schemas/BillLine'
        working:
          type: array
          items:
            $ref: '#/components/schemas/WorkingStep'
      required:
      - charge
      - charge_before_subsidy
      - contract
      - customer
      - due_on
      - flags
      - held
      - id
      - late_total
      - lines
      - month
      - period_end
      - period_start
      - run
      - set_aside
      - tax
      - total
      - unit_price
      - usage
    DraftSummary:
      type: object
      properties:
        id:
          type: integer
          description: ID
        run:
          type: integer
          description: run
        contract:
          type: integer
          description: contract
        customer:
          type: integer
          description: customer
        set_aside:
          type: boolean
          description: set aside
        held:
          type: boolean
          description: held
        month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: Month
        period_start:
          type:
          - string
          - 'null'
          format: date
          description: From
        period_end:
          type:
          - string
          - 'null'
          format: date
          description: Reading date
        due_on:
          type:
          - string
          - 'null'
          format: date
          description: Due date
        usage:
          oneOf:
          - type: integer
          - type: string
            pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
            examples:
            - '7.5'
            description: Only for tenths of a m³.
          - type: 'null'
          description: Usage (m³)
        unit_price:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Unit price
        charge:
          type: integer
          description: Charge
        charge_before_subsidy:
          type: integer
          description: Charge before the subsidy
        total:
          type: integer
          description: Amount
        tax:
          type: integer
          description: Tax included
        late_total:
          type:
          - integer
          - 'null'
          description: Amount if paid late
        flags:
          type: array
          items:
            enum:
            - no_usage
            - far_from_plan
            - far_from_before
            - odd_length
            - curtailed
            - interrupted
            - not_restarted
            - no_charge
            - tax_rate
            - beyond_meter
            - many_times
            - step_back
            - rolled_over
            - first_bill
            - after_exchange
            - plan_unfit
            - looks_swapped
            - term_ending
            - new_factors
            - overdrawn
            type: string
            x-spec-enum-id: 45e8871dc9098745
      required:
      - charge
      - charge_before_subsidy
      - contract
      - customer
      - due_on
      - flags
      - held
      - id
      - late_total
      - month
      - period_end
      - period_start
      - run
      - set_aside
      - tax
      - total
      - unit_price
      - usage
    DraftSummaryPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
        results:
          type: array
          items:
            $ref: '#/components/schemas/DraftSummary'
      required:
      - next
      - results
    Effect:
      type: object
      properties:
        id:
          type: integer
          description: ID
        contract:
          type: integer
          description: contract
        customer:
          type:
          - integer
          - 'null'
          description: customer
        month:
          type:
          - string
          - 'null'
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: month
        is_settlement:
          type: boolean
          description: is settlement
        is_separate:
          type: boolean
          description: A settlement that is only proposed. The correction's `difference` leaves it out.
        original:
          type:
          - integer
          - 'null'
          description: original
        old_total:
          type: integer
          description: old total
        new_total:
          type:
          - integer
          - 'null'
          description: new total
        difference:
          type:
          - integer
          - 'null'
        late_difference:
          type: integer
          description: late difference
        forgone:
          type: integer
          description: forgone
        interest:
          type: integer
          description: interest
        problem:
          type:
          - string
          - 'null'
        credit_note:
          type:
          - integer
          - 'null'
          description: credit note
        replacement:
          type:
          - integer
          - 'null'
          description: replacement
      required:
      - contract
      - credit_note
      - customer
      - difference
      - forgone
      - id
      - interest
      - is_separate
      - is_settlement
      - late_difference
      - month
      - new_total
      - old_total
      - original
      - problem
      - replacement
    EffectPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
        results:
          type: array
          items:
            $ref: '#/components/schemas/Effect'
      required:
      - next
      - results
    Entry:
      type: object
      properties:
        id:
          type: integer
          description: ID
        customer:
          type: integer
          description: Customer
        kind:
          enum:
          - receipt
          - bank_fee
          - write_off
          - forgone
          - interest
          - refund
          - opening
          - reversal
          type: string
          x-spec-enum-id: cb27dd08dd066d55
          description: Kind
        method:
          enum:
          - transfer
          - slip
          - debit
          - cash
          - ''
          type: string
          x-spec-enum-id: f0f5de8af3ce64fc
          description: Payment method
        amount:
          type: integer
          description: Amount
        unapplied:
          type: integer
          description: Not yet applied
        paid_on:
          type: string
          format: date
          description: Paid on
        booked_on:
          type: string
          format: date
          description: Booked on
        delayed_by_utility:
          type: boolean
          description: The utility delayed this debit
        note:
          type: string
          description: Note
        reverses:
          type:
          - integer
          - 'null'
          description: Reverses
        invoice_ids:
          type: array
          items:
            type: integer
      required:
      - amount
      - booked_on
      - customer
      - delayed_by_utility
      - id
      - invoice_ids
      - kind
      - method
      - note
      - paid_on
      - reverses
      - unapplied
    EntryPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
        results:
          type: array
          items:
            $ref: '#/components/schemas/Entry'
      required:
      - next
      - results
    Error:
      type: object
      properties:
        error:
          $ref: '#/components/schemas/Cause'
      required:
      - error
    Fault:
      type: object
      properties:
        field:
          type:
          - string
          - 'null'
        message:
          type: string
      required:
      - field
      - message
    FeedstockFigure:
      type: object
      properties:
        id:
          type: integer
          description: ID
        basis:
          enum:
          - trade
          - published
          type: string
          x-spec-enum-id: be19c6863a99f59d
          description: Basis
        month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: Month
        fuel:
          enum:
          - lng
          - lpg
          - propane
          - butane
          type: string
          x-spec-enum-id: 9196e6e6e33f4608
          description: Fuel
        tons:
          type:
          - integer
          - 'null'
          description: Quantity (t)
        thousand_yen:
          type:
          - integer
          - 'null'
          description: Value (thousand yen)
        yen_per_ton:
          type:
          - integer
          - 'null'
          description: Yen per ton
        first_lag:
          type: integer
          description: First month of the average (months before)
        last_lag:
          type: integer
          description: Last month of the average (months before)
        approved:
          type: boolean
          description: Approved
      required:
      - approved
      - basis
      - first_lag
      - fuel
      - id
      - last_lag
      - month
      - thousand_yen
      - tons
      - yen_per_ton
    Figure:
      type: object
      properties:
        label:
          type: string
        before:
          type: integer
        after:
          type: integer
      required:
      - after
      - before
      - label
    FiguresRequest:
      type: object
      properties:
        published:
          type: array
          items:
            $ref: '#/components/schemas/PublishedPriceRequest'
          maxItems: 10000
        trade:
          type: array
          items:
            $ref: '#/components/schemas/TradeRequest'
          maxItems: 10000
      additionalProperties: false
    FirstMeterRequest:
      type: object
      properties:
        serial:
          type: string
          minLength: 1
          description: Meter number
          maxLength: 20
        initial_index:
          type: integer
          maximum: 100000000000
          format: int64
          description: Opening index
      required:
      - serial
      additionalProperties: false
    FuelPrice:
      type: object
      properties:
        fuel:
          enum:
          - lng
          - lpg
          - propane
          - butane
          type: string
          x-spec-enum-id: 9196e6e6e33f4608
        yen_per_ton:
          type:
          - integer
          - 'null'
        problem:
          type:
          - string
          - 'null'
      required:
      - fuel
      - problem
      - yen_per_ton
    HeldTerms:
      type: object
      properties:
        first_day:
          type:
          - string
          - 'null'
          format: date
          description: The first reading date. Null is the contract's start.
        last_day:
          type:
          - string
          - 'null'
          format: date
          description: The last reading date. Null is no end.
        options:
          type: array
          items:
            type: string
        prices:
          type: object
          additionalProperties:
            type: string
            pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
            examples:
            - '7.5'
      required:
      - first_day
      - last_day
      - options
      - prices
    Hold:
      type: object
      properties:
        id:
          type: integer
          description: ID
        contract:
          type: integer
          description: contract
        mend_url:
          type: string
          description: mend url
        reason:
          type: string
      required:
      - contract
      - id
      - mend_url
      - reason
    HoldPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
        results:
          type: array
          items:
            $ref: '#/components/schemas/Hold'
      required:
      - next
      - results
    HourlyMaximaRequest:
      type: object
      properties:
        maxima:
          type: array
          items:
            $ref: '#/components/schemas/NewHourlyMaximumRequest'
          maxItems: 10000
      required:
      - maxima
      additionalProperties: false
    HourlyMaximum:
      type: object
      properties:
        id:
          type: integer
          description: ID
        contract:
          type: integer
          description: Contract
        month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: Month
        volume:
          type:
          - integer
          - 'null'
          description: Actual hourly maximum (m³/h)
        source:
          enum:
          - load_meter
          - agreed
          - failed
          type: string
          x-spec-enum-id: ad93d004631af1bf
          description: Source
        from_load:
          type: boolean
          description: From the load file
      required:
      - contract
      - from_load
      - id
      - month
      - source
      - volume
    HourlyMaximumPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
        results:
          type: array
          items:
            $ref: '#/components/schemas/HourlyMaximum'
      required:
      - next
      - results
    InterruptedSite:
      type: object
      properties:
        id:
          type: integer
          description: ID
        supply_point:
          type: integer
          description: Supply point
        restarted_on:
          type:
          - string
          - 'null'
          format: date
          description: The site's own day of restart
      required:
      - id
      - restarted_on
      - supply_point
    InterruptedSitePage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
        results:
          type: array
          items:
            $ref: '#/components/schemas/InterruptedSite'
      required:
      - next
      - results
    InterruptedSitesRequest:
      type: object
      properties:
        sites:
          type: array
          items:
            $ref: '#/components/schemas/NewInterruptedSiteRequest'
          maxItems: 10000
      required:
      - sites
      additionalProperties: false
    Interruption:
      type: object
      properties:
        id:
          type: integer
          description: ID
        stopped_on:
          type: string
          format: date
          description: Supply stopped on
        restarted_on:
          type:
          - string
          - 'null'
          format: date
          description: Supply restarted on
        cause:
          type: string
          description: Cause
      required:
      - cause
      - id
      - restarted_on
      - stopped_on
    InterruptionDetailsRequest:
      type: object
      properties:
        stopped_on:
          type: string
          format: date
          description: The days without supply count from the day after.
        restarted_on:
          type:
          - string
          - 'null'
          format: date
          description: Null until it is known.
        cause:
          type: string
          minLength: 1
          description: Cause
          maxLength: 200
      required:
      - cause
      - stopped_on
      additionalProperties: false
    InterruptionPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
        results:
          type: array
          items:
            $ref: '#/components/schemas/Interruption'
      required:
      - next
      - results
    Invoice:
      type: object
      properties:
        id:
          type: integer
          description: ID
        number:
          type: integer
          description: Invoice number
        kind:
          enum:
          - bill
          - settlement
          - charges
          - credit
          type: string
          x-spec-enum-id: fe8faa37075e43d0
          description: Kind
        issued_on:
          type: string
          format: date
          description: Issue date
        customer:
          type: integer
          description: Customer
        contract:
          type: integer
          description: Contract
        run:
          type:
          - integer
          - 'null'
          description: Bill run
        cancelled:
          type: boolean
          description: Cancelled
        month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: Month
        period_start:
          type:
          - string
          - 'null'
          format: date
          description: From
        period_end:
          type:
          - string
          - 'null'
          format: date
          description: Reading date
        due_on:
          type:
          - string
          - 'null'
          format: date
          description: Due date
        usage:
          oneOf:
          - type: integer
          - type: string
            pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
            examples:
            - '7.5'
            description: Only for tenths of a m³.
          - type: 'null'
          description: Usage (m³)
        unit_price:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Unit price
        charge:
          type: integer
          description: Charge
        charge_before_subsidy:
          type: integer
          description: Charge before the subsidy
        total:
          type: integer
          description: Amount
        tax:
          type: integer
          description: Tax included
        late_total:
          type:
          - integer
          - 'null'
          description: Amount if paid late
        reference:
          type: string
          description: The number as it is printed.
        outstanding:
          type: integer
          description: Yen still owed; negative if owed to the customer.
        lines:
          type: array
          items:
            $ref: '#/components/schemas/BillLine'
        working:
          type: array
          items:
            $ref: '#/components/schemas/WorkingStep'
      required:
      - cancelled
      - charge
      - charge_before_subsidy
      - contract
      - customer
      - due_on
      - id
      - issued_on
      - kind
      - late_total
      - lines
      - month
      - number
      - outstanding
      - period_end
      - period_start
      - reference
      - run
      - tax
      - total
      - unit_price
      - usage
    InvoiceSummary:
      type: object
      properties:
        id:
          type: integer
          description: ID
        number:
          type: integer
          description: Invoice number
        kind:
          enum:
          - bill
          - settlement
          - charges
          - credit
          type: string
          x-spec-enum-id: fe8faa37075e43d0
          description: Kind
        issued_on:
          type: string
          format: date
          description: Issue date
        customer:
          type: integer
          description: Customer
        contract:
          type: integer
          description: Contract
        run:
          type:
          - integer
          - 'null'
          description: Bill run
        cancelled:
          type: boolean
          description: Cancelled
        month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: Month
        period_start:
          type:
          - string
          - 'null'
          format: date
          description: From
        period_end:
          type:
          - string
          - 'null'
          format: date
          description: Reading date
        due_on:
          type:
          - string
          - 'null'
          format: date
          description: Due date
        usage:
          oneOf:
          - type: integer
          - type: string
            pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
            examples:
            - '7.5'
            description: Only for tenths of a m³.
          - type: 'null'
          description: Usage (m³)
        unit_price:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Unit price
        charge:
          type: integer
          description: Charge
        charge_before_subsidy:
          type: integer
          description: Charge before the subsidy
        total:
          type: integer
          description: Amount
        tax:
          type: integer
          description: Tax included
        late_total:
          type:
          - integer
          - 'null'
          description: Amount if paid late
        reference:
          type: string
          description: The number as it is printed.
        outstanding:
          type: integer
          description: Yen still owed; negative if owed to the customer.
      required:
      - cancelled
      - charge
      - charge_before_subsidy
      - contract
      - customer
      - due_on
      - id
      - issued_on
      - kind
      - late_total
      - month
      - number
      - outstanding
      - period_end
      - period_start
      - reference
      - run
      - tax
      - total
      - unit_price
      - usage
    InvoiceSummaryPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
        results:
          type: array
          items:
            $ref: '#/components/schemas/InvoiceSummary'
      required:
      - next
      - results
    IssueRequest:
      type: object
      properties:
        round:
          type: integer
          description: The round that you reviewed.
        issuable:
          type: integer
          description: The count that you reviewed. If it has changed, nothing is issued.
      required:
      - round
      additionalProperties: false
    Ledger:
      type: object
      properties:
        balance:
          type: integer
          description: Negative when in credit.
        lines:
          type: array
          items:
            $ref: '#/components/schemas/LedgerLine'
      required:
      - balance
      - lines
    LedgerLine:
      type: object
      properties:
        day:
          type: string
          format: date
        kind:
          type: string
        invoice:
          type:
          - integer
          - 'null'
        entry:
          type:
          - integer
          - 'null'
        change:
          type: integer
        balance:
          type: integer
      required:
      - balance
      - change
      - day
      - entry
      - invoice
      - kind
    Meter:
      type: object
      properties:
        id:
          type: integer
          description: ID
        supply_point:
          type: integer
          description: Supply point
        serial:
          type: string
          description: Meter number
        digits:
          type:
          - integer
          - 'null'
          description: Digits on the dial
        installed_on:
          type: string
          format: date
          description: Installed on
        initial_index:
          oneOf:
          - type: integer
          - type: string
            pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
            examples:
            - '7.5'
            description: Only for tenths of a m³.
          description: Opening index
        capacity:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Capacity (m³/h)
        certified_until:
          type:
          - string
          - 'null'
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: Certified until
        unmeasurable:
          type: boolean
          description: No load meter can measure it
        removed_on:
          type:
          - string
          - 'null'
          format: date
          description: Removed on
        final_index:
          oneOf:
          - type: integer
          - type: string
            pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
            examples:
            - '7.5'
            description: Only for tenths of a m³.
          - type: 'null'
          description: Index at removal
        multiplier:
          type: integer
          description: Multiplier
        pressure:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Supply pressure (kPa)
        arrangement:
          enum:
          - separate
          - combined
          - deducted
          type: string
          x-spec-enum-id: f192e351a6042f22
          description: How it counts
        error_percent:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Error (%, fast if positive)
      required:
      - arrangement
      - capacity
      - certified_until
      - digits
      - error_percent
      - final_index
      - id
      - initial_index
      - installed_on
      - multiplier
      - pressure
      - removed_on
      - serial
      - supply_point
      - unmeasurable
    MeterExchange:
      type: object
      properties:
        removed:
          $ref: '#/components/schemas/Meter'
        replacement:
          oneOf:
          - $ref: '#/components/schemas/Meter'
          - type: 'null'
      required:
      - removed
      - replacement
    MeterIndexRequest:
      type: object
      properties:
        meter:
          type: string
          minLength: 1
          description: The meter's number.
        index:
          oneOf:
          - type: integer
          - type: string
            pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
            examples:
            - '7.5'
            description: Only for tenths of a m³.
      required:
      - index
      - meter
      additionalProperties: false
    MeterPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
        results:
          type: array
          items:
            $ref: '#/components/schemas/Meter'
      required:
      - next
      - results
    MeterRemovalRequest:
      type: object
      properties:
        removed_on:
          type: string
          format: date
          description: Removed on
        index:
          oneOf:
          - type: integer
          - type: string
            pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
            examples:
            - '7.5'
            description: Only for tenths of a m³.
          description: Index at removal
        rolled_over:
          type: boolean
          description: The dial rolled over
        serial:
          type: string
          description: Meter number
          maxLength: 20
        initial_index:
          oneOf:
          - type: integer
          - type: string
            pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
            examples:
            - '7.5'
            description: Only for tenths of a m³.
          - type: 'null'
          description: Opening index
        digits:
          type:
          - integer
          - 'null'
          maximum: 11
          minimum: 3
          description: Digits on the dial
        capacity:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Capacity (m³/h)
        certified_until:
          type:
          - string
          - 'null'
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: Certified until
        multiplier:
          type: integer
          maximum: 10000
          minimum: 1
          description: Needed if the old meter has one
      required:
      - index
      - removed_on
      additionalProperties: false
    Move:
      type: object
      properties:
        id:
          type: integer
          description: ID
        supply_point:
          type: integer
          description: Supply point
        left:
          type:
          - integer
          - 'null'
          description: Contract that ended
        left_on:
          type:
          - string
          - 'null'
          format: date
          description: The last day of the contract that ended.
        postal_code:
          type: string
          description: Postal code
        address:
          type: string
          description: Forwarding address
        entered:
          type:
          - integer
          - 'null'
          description: New contract
        entered_on:
          type:
          - string
          - 'null'
          format: date
          description: The first day of the new contract.
        opening_indexes:
          type: array
          items:
            $ref: '#/components/schemas/OpeningIndex'
      required:
      - address
      - entered
      - entered_on
      - id
      - left
      - left_on
      - opening_indexes
      - postal_code
      - supply_point
    MoveInRequest:
      type: object
      properties:
        has_cogeneration:
          type: boolean
          description: A cogeneration system is installed
        rated_output_kw:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Rated output of the largest unit (kW)
        gas_consumption_m3h:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Gas consumption of the largest unit (m³N/h)
        gas_engine:
          type: boolean
          description: It is a gas engine
        accepts_curtailment:
          type: boolean
          description: Accepts emergency curtailment
        plannable_usage:
          type: boolean
          description: Quantities can be set from the system's planned use
        premises:
          type: string
          description: Premises
        used_in_living_rooms:
          type: boolean
          description: Its power and hot water are used in living rooms
        meter_capacity_m3h:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Total meter capacity (m³/h)
        allows_inspection:
          type: boolean
          description: Allows entry for inspection
        monthly:
          type: array
          items:
            type: integer
          maxItems: 12
          minItems: 12
        max_hourly:
          type: integer
        take:
          type: integer
        quantities:
          type: object
          additionalProperties:
            type: integer
          description: The quantities that the tariff's file declares, by their names there. Absent where there are none.
        customer:
          type: integer
          maximum: 1000000000000000000
          minimum: 1
          format: int64
        rate_plan:
          type: string
          minLength: 1
          description: Tariff code and plan, such as `okayama-cogen/standard`.
        starts_on:
          type: string
          format: date
          description: With a move out, the day after it by default.
        indexes:
          type: array
          items:
            $ref: '#/components/schemas/MeterIndexRequest'
          description: Needed after a vacancy.
          maxItems: 10000
        number:
          type: string
          description: Contract number
          maxLength: 20
        subsidy_excluded:
          type: boolean
          description: Excluded from government subsidies
      required:
      - customer
      - rate_plan
      additionalProperties: false
    MoveOutRequest:
      type: object
      properties:
        notified_on:
          type: string
          format: date
          description: Needed for leaving early, where the tariff asks for notice.
        mains_share:
          type: integer
          description: The utility's share of new mains (yen, before tax)
        mains_completed_on:
          type: string
          format: date
        ineligible_since:
          type: string
          format: date
          description: Conditions not met since
        indexes:
          type: array
          items:
            $ref: '#/components/schemas/MeterIndexRequest'
          description: The final reading, if it has been taken.
          maxItems: 10000
        ends_on:
          type: string
          format: date
          description: Last day of supply
        postal_code:
          type: string
          minLength: 1
          description: Of the forwarding address.
        address:
          type: string
          minLength: 1
          description: It becomes the customer's address on the last day.
          maxLength: 100
        cause:
          enum:
          - customer
          - unavoidable
          - utility
          - insolvency
          - breach
          - utility_proposal
          - change_of_law
          - expiry
          type: string
          x-spec-enum-id: c475f00f23fd53b0
          description: '`customer` by default.'
        reason:
          type: string
          minLength: 1
          maxLength: 200
      required:
      - ends_on
      additionalProperties: false
    MovePage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
        results:
          type: array
          items:
            $ref: '#/components/schemas/Move'
      required:
      - next
      - results
    NewContractRequest:
      type: object
      properties:
        rate_plan:
          type: string
          minLength: 1
          description: Tariff code and plan, such as `okayama-cogen/standard`.
        starts_on:
          type: string
          format: date
          description: First day of supply
        first_month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: First billing month
        new_supply:
          type: boolean
          description: Gas use starts on the first day
        number:
          type: string
          description: Contract number
          maxLength: 20
        subsidy_excluded:
          type: boolean
          description: Excluded from government subsidies
        has_cogeneration:
          type: boolean
          description: A cogeneration system is installed
        rated_output_kw:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Rated output of the largest unit (kW)
        gas_consumption_m3h:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Gas consumption of the largest unit (m³N/h)
        gas_engine:
          type: boolean
          description: It is a gas engine
        accepts_curtailment:
          type: boolean
          description: Accepts emergency curtailment
        plannable_usage:
          type: boolean
          description: Quantities can be set from the system's planned use
        premises:
          type: string
          description: Premises
        used_in_living_rooms:
          type: boolean
          description: Its power and hot water are used in living rooms
        meter_capacity_m3h:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Total meter capacity (m³/h)
        allows_inspection:
          type: boolean
          description: Allows entry for inspection
        monthly:
          type: array
          items:
            type: integer
          maxItems: 12
          minItems: 12
        max_hourly:
          type: integer
        take:
          type: integer
        quantities:
          type: object
          additionalProperties:
            type: integer
          description: The quantities that the tariff's file declares, by their names there. Absent where there are none.
        supply_point:
          type: integer
      required:
      - first_month
      - rate_plan
      - starts_on
      - supply_point
      additionalProperties: false
    NewCorrectionRequest:
      type: object
      properties:
        reason:
          type: string
          minLength: 1
          description: It is printed in the letter to the customer.
          maxLength: 200
        changes:
          type: array
          items:
            $ref: '#/components/schemas/ChangeRequest'
          maxItems: 10000
      required:
      - changes
      - reason
      additionalProperties: false
    NewHourlyMaximumRequest:
      type: object
      properties:
        contract:
          type: integer
          maximum: 1000000000000000000
          minimum: 1
          format: int64
        month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: The contract month.
        volume:
          type:
          - integer
          - 'null'
          maximum: 1000000
          minimum: 0
          description: m³/h. Null removes the month's figure, or with the source `failed` records that it has none.
        source:
          enum:
          - load_meter
          - agreed
          - failed
          type: string
          x-spec-enum-id: ad93d004631af1bf
          description: '`load_meter` by default.'
      required:
      - contract
      - month
      - volume
      additionalProperties: false
    NewInterruptedSiteRequest:
      type: object
      properties:
        supply_point:
          type: integer
          maximum: 1000000000000000000
          minimum: 1
          format: int64
        restarted_on:
          type:
          - string
          - 'null'
          format: date
          description: Only if it did not restart with the rest.
        reached:
          type: boolean
          description: False takes it off the list.
      required:
      - supply_point
      additionalProperties: false
    NewMeterRequest:
      type: object
      properties:
        supply_point:
          type: integer
        serial:
          type: string
          minLength: 1
          description: Meter number
          maxLength: 20
        digits:
          type:
          - integer
          - 'null'
          maximum: 11
          minimum: 3
          description: Digits on the dial
        installed_on:
          type: string
          format: date
          description: Installed on
        initial_index:
          oneOf:
          - type: integer
          - type: string
            pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
            examples:
            - '7.5'
            description: Only for tenths of a m³.
          description: Opening index
        capacity:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Capacity (m³/h)
        certified_until:
          type:
          - string
          - 'null'
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: Certified until
        unmeasurable:
          type: boolean
          description: No load meter can measure it
        multiplier:
          type: integer
          maximum: 10000
          minimum: 1
          description: Multiplier
        pressure:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Supply pressure (kPa), if above 2.5
        arrangement:
          enum:
          - separate
          - combined
          - deducted
          type: string
          x-spec-enum-id: f192e351a6042f22
          description: How it counts
      required:
      - initial_index
      - installed_on
      - serial
      - supply_point
      additionalProperties: false
    NewMoveRequest:
      type: object
      properties:
        supply_point:
          type: integer
          maximum: 1000000000000000000
          minimum: 1
          format: int64
        move_out:
          $ref: '#/components/schemas/MoveOutRequest'
        move_in:
          $ref: '#/components/schemas/MoveInRequest'
      required:
      - supply_point
      additionalProperties: false
    NewReadingRequest:
      type: object
      properties:
        supply_point:
          type: string
          minLength: 1
          description: The supply point's number of 17 digits.
        meter:
          type: string
          minLength: 1
          description: The meter's number.
        read_on:
          type: string
          format: date
        index:
          oneOf:
          - type: integer
          - type: string
            pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
            examples:
            - '7.5'
            description: Only for tenths of a m³.
          - type: 'null'
          description: Left out for an estimate.
        rolled_over:
          type: boolean
        estimated:
          type: boolean
        absent:
          type: boolean
          description: 'A known absence: an estimate of 0 m³.'
      required:
      - meter
      - read_on
      - supply_point
      additionalProperties: false
    NewReductionRequest:
      type: object
      properties:
        contract:
          type: integer
          maximum: 1000000000000000000
          minimum: 1
          format: int64
        hourly:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
      required:
      - contract
      - hourly
      additionalProperties: false
    NewRunRequest:
      type: object
      properties:
        month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: Month
        reading_group:
          type: string
          description: Reading group
      required:
      - month
      additionalProperties: false
    NewSupplyPointRequest:
      type: object
      properties:
        customer:
          type: integer
        number:
          type: string
          minLength: 1
          description: Supply point number
        name:
          type: string
          description: Site name
          maxLength: 60
        address:
          type: string
          minLength: 1
          description: Site address
          maxLength: 100
        reading_group:
          type: string
          description: Reading group
          maxLength: 20
        reading_day:
          type: integer
          maximum: 31
          minimum: 1
          description: Regular reading day
        use:
          enum:
          - household
          - commercial
          - industrial
          - other
          - ''
          type: string
          x-spec-enum-id: c45ea8a4a145f865
          description: Use of the gas
      required:
      - address
      - customer
      - number
      - reading_day
      additionalProperties: false
    NewTerminationRequest:
      type: object
      properties:
        notified_on:
          type: string
          format: date
          description: Needed for leaving early, where the tariff asks for notice.
        mains_share:
          type: integer
          description: The utility's share of new mains (yen, before tax)
        mains_completed_on:
          type: string
          format: date
        ineligible_since:
          type: string
          format: date
          description: Conditions not met since
        indexes:
          type: array
          items:
            $ref: '#/components/schemas/MeterIndexRequest'
          description: The final reading, if it has been taken.
          maxItems: 10000
        monthly:
          type: array
          items:
            type: integer
          maxItems: 12
          minItems: 12
        max_hourly:
          type: integer
        take:
          type: integer
        quantities:
          type: object
          additionalProperties:
            type: integer
          description: The quantities that the tariff's file declares, by their names there. Absent where there are none.
        contract:
          type: integer
          maximum: 1000000000000000000
          minimum: 1
          format: int64
        requested_for:
          type: string
          format: date
          description: The last day; or that of the notice, if the tariff ends at a regular reading.
        cause:
          enum:
          - customer
          - unavoidable
          - utility
          - insolvency
          - breach
          - utility_proposal
          - change_of_law
          - expiry
          type: string
          x-spec-enum-id: c475f00f23fd53b0
        reason:
          type: string
          minLength: 1
          maxLength: 200
        afterwards:
          enum:
          - nothing
          - other_retailer
          - new_contract
          type: string
          x-spec-enum-id: fec71f72e25a4367
        rate_plan:
          type: string
          minLength: 1
          description: Of the new contract, which the quantities are for too.
        temporary:
          type: boolean
        notified_by_retailer:
          type: boolean
      required:
      - afterwards
      - cause
      - contract
      - reason
      - requested_for
      additionalProperties: false
    NewVersionRequest:
      type: object
      properties:
        name:
          type: string
          minLength: 1
          description: Customer or prospect
          maxLength: 100
        note:
          type: string
          description: Internal note
          maxLength: 2000
        based_on:
          type: integer
          maximum: 1000000
          minimum: 0
        figures:
          $ref: '#/components/schemas/WorksheetFiguresRequest'
      required:
      - based_on
      - figures
      - name
      additionalProperties: false
    NewWorksheetRequest:
      type: object
      properties:
        contract:
          type: integer
          description: For a renewal or a change of plan.
        supply_point:
          type: integer
          description: For a site with no contract. With neither, it is a prospect.
        name:
          type: string
          minLength: 1
          description: Customer or prospect
          maxLength: 100
        note:
          type: string
          description: Internal note
          maxLength: 2000
        figures:
          $ref: '#/components/schemas/WorksheetFiguresRequest'
      required:
      - figures
      - name
      additionalProperties: false
    OpeningIndex:
      type: object
      properties:
        id:
          type: integer
          description: ID
        meter:
          type: integer
          description: Meter
        index:
          oneOf:
          - type: integer
          - type: string
            pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
            examples:
            - '7.5'
            description: Only for tenths of a m³.
          description: Index on moving in
      required:
      - id
      - index
      - meter
    Option:
      type: object
      properties:
        role:
          type: string
          description: proposed, current, general or other
        title:
          type: string
        total:
          type:
          - integer
          - 'null'
        brought_back:
          type:
          - integer
          - 'null'
          description: A waived excess that it makes due. Part of `total`.
        difference:
          type:
          - integer
          - 'null'
        within_reach:
          type: boolean
        problem:
          type:
          - string
          - 'null'
      required:
      - brought_back
      - difference
      - problem
      - role
      - title
      - total
      - within_reach
    OptionsAndPrices:
      type: object
      properties:
        terms:
          type: array
          items:
            $ref: '#/components/schemas/HeldTerms'
        offered_options:
          type: object
          additionalProperties:
            type: string
          description: The options of the rate plan, and their names.
        negotiable_prices:
          type: object
          additionalProperties:
            type: string
          description: The prices that a contract may have its own of.
      required:
      - negotiable_prices
      - offered_options
      - terms
    PatchedContractTermsRequest:
      type: object
      properties:
        rate_plan:
          type: string
          minLength: 1
          description: Tariff code and plan, such as `okayama-cogen/standard`.
        starts_on:
          type: string
          format: date
          description: First day of supply
        first_month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: First billing month
        new_supply:
          type: boolean
          description: Gas use starts on the first day
        number:
          type: string
          description: Contract number
          maxLength: 20
        subsidy_excluded:
          type: boolean
          description: Excluded from government subsidies
        has_cogeneration:
          type: boolean
          description: A cogeneration system is installed
        rated_output_kw:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Rated output of the largest unit (kW)
        gas_consumption_m3h:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Gas consumption of the largest unit (m³N/h)
        gas_engine:
          type: boolean
          description: It is a gas engine
        accepts_curtailment:
          type: boolean
          description: Accepts emergency curtailment
        plannable_usage:
          type: boolean
          description: Quantities can be set from the system's planned use
        premises:
          type: string
          description: Premises
        used_in_living_rooms:
          type: boolean
          description: Its power and hot water are used in living rooms
        meter_capacity_m3h:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Total meter capacity (m³/h)
        allows_inspection:
          type: boolean
          description: Allows entry for inspection
        monthly:
          type: array
          items:
            type: integer
          maxItems: 12
          minItems: 12
        max_hourly:
          type: integer
        take:
          type: integer
        quantities:
          type: object
          additionalProperties:
            type: integer
          description: The quantities that the tariff's file declares, by their names there. Absent where there are none.
      additionalProperties: false
    PatchedCurtailmentDetailsRequest:
      type: object
      properties:
        starts_at:
          type: string
          format: date-time
          description: Start
        ends_at:
          type: string
          format: date-time
          description: End
        cause:
          type: string
          minLength: 1
          description: Cause
          maxLength: 200
      additionalProperties: false
    PatchedCustomerDetailsRequest:
      type: object
      properties:
        name:
          type: string
          minLength: 1
          description: Name
          maxLength: 100
        kana:
          type: string
          minLength: 1
          description: Name in kana
          maxLength: 150
        honorific:
          enum:
          - 御中
          - 様
          type: string
          x-spec-enum-id: 4a2d4cd7534fd36f
          description: Honorific
        number:
          type: string
          description: Customer number
          maxLength: 20
        postal_code:
          type: string
          minLength: 1
          description: Postal code
        attention:
          type: string
          description: Department or contact
          maxLength: 40
        address:
          type: string
          minLength: 1
          description: Address
          maxLength: 100
        phone:
          type: string
          description: Phone
          maxLength: 20
        email:
          type: string
          description: E-mail
          maxLength: 254
        payment_method:
          enum:
          - transfer
          - slip
          - debit
          type: string
          x-spec-enum-id: 5804effafef15d93
          description: Payment method
        invoices_by_email:
          type: boolean
          description: Send invoices by e-mail
        slip_fee_exempt:
          type: boolean
          description: Exempt from the slip fee
        note:
          type: string
          description: Internal note
          maxLength: 2000
        owner:
          type:
          - string
          - 'null'
          minLength: 1
          description: The salesperson's user name
          maxLength: 60
      additionalProperties: false
    PatchedDraftStateRequest:
      type: object
      properties:
        set_aside:
          type: boolean
      additionalProperties: false
    PatchedInterruptionDetailsRequest:
      type: object
      properties:
        stopped_on:
          type: string
          format: date
          description: The days without supply count from the day after.
        restarted_on:
          type:
          - string
          - 'null'
          format: date
          description: Null until it is known.
        cause:
          type: string
          minLength: 1
          description: Cause
          maxLength: 200
      additionalProperties: false
    PatchedMeterDetailsRequest:
      type: object
      properties:
        serial:
          type: string
          minLength: 1
          description: Meter number
          maxLength: 20
        digits:
          type:
          - integer
          - 'null'
          maximum: 11
          minimum: 3
          description: Digits on the dial
        installed_on:
          type: string
          format: date
          description: Installed on
        initial_index:
          oneOf:
          - type: integer
          - type: string
            pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
            examples:
            - '7.5'
            description: Only for tenths of a m³.
          description: Opening index
        capacity:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Capacity (m³/h)
        certified_until:
          type:
          - string
          - 'null'
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: Certified until
        unmeasurable:
          type: boolean
          description: No load meter can measure it
        multiplier:
          type: integer
          maximum: 10000
          minimum: 1
          description: Multiplier
        pressure:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Supply pressure (kPa), if above 2.5
        arrangement:
          enum:
          - separate
          - combined
          - deducted
          type: string
          x-spec-enum-id: f192e351a6042f22
          description: How it counts
      additionalProperties: false
    PatchedSupplyPointDetailsRequest:
      type: object
      properties:
        number:
          type: string
          minLength: 1
          description: Supply point number
        name:
          type: string
          description: Site name
          maxLength: 60
        address:
          type: string
          minLength: 1
          description: Site address
          maxLength: 100
        reading_group:
          type: string
          description: Reading group
          maxLength: 20
        reading_day:
          type: integer
          maximum: 31
          minimum: 1
          description: Regular reading day
        use:
          enum:
          - household
          - commercial
          - industrial
          - other
          - ''
          type: string
          x-spec-enum-id: c45ea8a4a145f865
          description: Use of the gas
      additionalProperties: false
    PriceApprovalRequest:
      type: object
      properties:
        seen:
          type: string
          minLength: 1
      required:
      - seen
      additionalProperties: false
    Prices:
      type: object
      properties:
        month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
        figures:
          type: array
          items:
            $ref: '#/components/schemas/FeedstockFigure'
        prices:
          type: array
          items:
            $ref: '#/components/schemas/FuelPrice'
          description: Over the fifth to the third month before.
        other_windows:
          type: array
          items:
            $ref: '#/components/schemas/WindowPrices'
          description: For tariffs that average other months.
        subsidy:
          type: string
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Yen per m³, with tax.
        seen:
          type: string
          description: Names the figures that await approval.
      required:
      - figures
      - month
      - other_windows
      - prices
      - seen
      - subsidy
    PublishedPriceRequest:
      type: object
      properties:
        fuel:
          enum:
          - lng
          - lpg
          - propane
          - butane
          type: string
          x-spec-enum-id: 9196e6e6e33f4608
        yen_per_ton:
          type:
          - integer
          - 'null'
        first_month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: Of the average, for a tariff with another window.
        last_month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: Of the average, for a tariff with another window.
      required:
      - fuel
      - yen_per_ton
      additionalProperties: false
    QuantitiesRequest:
      type: object
      description: Each is required if the rate plan asks for it.
      properties:
        monthly:
          type: array
          items:
            type: integer
          maxItems: 12
          minItems: 12
        max_hourly:
          type: integer
        take:
          type: integer
        quantities:
          type: object
          additionalProperties:
            type: integer
          description: The quantities that the tariff's file declares, by their names there. Absent where there are none.
      additionalProperties: false
    RatePlan:
      type: object
      properties:
        rate_plan:
          type: string
        title:
          type: string
      required:
      - rate_plan
      - title
    RatePlans:
      type: object
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/RatePlan'
      required:
      - results
    Reading:
      type: object
      properties:
        id:
          type: integer
          description: ID
        meter:
          type: integer
          description: Meter
        period:
          type: integer
          description: Billing period
        previous_index:
          oneOf:
          - type: integer
          - type: string
            pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
            examples:
            - '7.5'
            description: Only for tenths of a m³.
          description: Previous index
        usage:
          oneOf:
          - type: integer
          - type: string
            pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
            examples:
            - '7.5'
            description: Only for tenths of a m³.
          description: Usage (m³)
        at_removal:
          type: boolean
          description: Index at removal
        index:
          oneOf:
          - type: integer
          - type: string
            pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
            examples:
            - '7.5'
            description: Only for tenths of a m³.
          - type: 'null'
          description: Null for an estimate.
        estimated:
          type: boolean
        contract:
          type: integer
        supply_point:
          type: integer
        month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
        period_start:
          type: string
          format: date
        period_end:
          type: string
          format: date
      required:
      - at_removal
      - contract
      - estimated
      - id
      - index
      - meter
      - month
      - period
      - period_end
      - period_start
      - previous_index
      - supply_point
      - usage
    ReadingPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
        results:
          type: array
          items:
            $ref: '#/components/schemas/Reading'
      required:
      - next
      - results
    ReadingWarning:
      type: object
      properties:
        field:
          type: string
        message:
          type: string
      required:
      - field
      - message
    ReadingsRequest:
      type: object
      properties:
        readings:
          type: array
          items:
            $ref: '#/components/schemas/NewReadingRequest'
          maxItems: 10000
      required:
      - readings
      additionalProperties: false
    ReceiptRequest:
      type: object
      properties:
        customer:
          type: integer
        invoice_ids:
          type: array
          items:
            type: integer
          description: By default, those that fell due first.
          maxItems: 10000
        amount:
          type: integer
          maximum: 1000000000000
          minimum: 1
          format: int64
          description: Amount
        paid_on:
          type: string
          format: date
          description: Paid on
        method:
          enum:
          - transfer
          - slip
          - debit
          - cash
          type: string
          x-spec-enum-id: f0f5de8af3ce64fc
          description: Payment method
        bank_fee:
          type:
          - integer
          - 'null'
          maximum: 10000
          description: Bank fee deducted
        delayed_by_utility:
          type: boolean
          description: The utility delayed this debit
        note:
          type: string
          description: Note
          maxLength: 200
      required:
      - amount
      - customer
      - method
      - paid_on
      additionalProperties: false
    Recommendation:
      type: object
      properties:
        rate_plan:
          type: string
        title:
          type: string
        quantities:
          $ref: '#/components/schemas/RecommendedQuantities'
        expected:
          type: integer
        saving:
          type: integer
      required:
      - expected
      - quantities
      - rate_plan
      - saving
      - title
    RecommendedQuantities:
      type: object
      properties:
        monthly:
          type: array
          items:
            type: integer
          maxItems: 12
          minItems: 12
        max_hourly:
          type: integer
        take:
          type: integer
          description: 0 if the plan has none.
        quantities:
          type: object
          additionalProperties:
            type: integer
          description: The quantities that the tariff's file declares, by their names there. Absent where there are none.
      required:
      - max_hourly
      - monthly
      - take
    RecordedReadings:
      type: object
      properties:
        saved:
          type: integer
        already_there:
          type: integer
        warnings:
          type: array
          items:
            $ref: '#/components/schemas/ReadingWarning'
      required:
      - already_there
      - saved
      - warnings
    Reduction:
      type: object
      properties:
        id:
          type: integer
          description: ID
        contract:
          type: integer
          description: Contract
        hourly:
          type: string
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Average reduction (m³/h)
      required:
      - contract
      - hourly
      - id
    ReductionPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
        results:
          type: array
          items:
            $ref: '#/components/schemas/Reduction'
      required:
      - next
      - results
    ReductionsRequest:
      type: object
      properties:
        reductions:
          type: array
          items:
            $ref: '#/components/schemas/NewReductionRequest'
          maxItems: 10000
      required:
      - reductions
      additionalProperties: false
    RefusingRequest:
      type: object
      properties:
        reason:
          type: string
          minLength: 1
          maxLength: 200
      required:
      - reason
      additionalProperties: false
    Result:
      type: object
      properties:
        average_feedstock_price:
          type: integer
        charge:
          type: integer
        tax:
          type: integer
        late_charge:
          type: integer
        load_factor:
          type: integer
        extra:
          type: integer
        total:
          type: integer
        remaining_months:
          type: integer
        fee:
          type: integer
        refund:
          type: integer
        multiple_shortfall:
          type: integer
        load_factor_shortfall:
          type: integer
        take_shortfall:
          type: integer
        hourly_excess:
          type: integer
        peak_excess:
          type: integer
        excesses:
          type: object
          additionalProperties:
            type: integer
          description: By declared quantity.
        unit_price:
          type: string
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
        average_unit_price:
          type: string
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
        deadline:
          type: string
          format: date
        failed:
          type: array
          items:
            type: string
    ReversalRequest:
      type: object
      properties:
        note:
          type: string
          minLength: 1
          description: Reason
          maxLength: 200
      required:
      - note
      additionalProperties: false
    Risk:
      type: object
      properties:
        scenario:
          type: string
        label:
          type: string
        weight:
          type: integer
        total:
          type: integer
      required:
      - label
      - scenario
      - total
      - weight
    Run:
      type: object
      properties:
        id:
          type: integer
          description: ID
        month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: Month
        reading_group:
          type: string
          description: Reading group
        state:
          enum:
          - drafting
          - review
          - issuing
          - done
          type: string
          x-spec-enum-id: 62c68f4aaa1b12bf
          description: State
        round:
          type: integer
          description: Round
        actor:
          type: string
          description: Who
        issue_date:
          type:
          - string
          - 'null'
          format: date
          description: Issue date
      required:
      - actor
      - id
      - issue_date
      - month
      - reading_group
      - round
      - state
    RunPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
        results:
          type: array
          items:
            $ref: '#/components/schemas/Run'
      required:
      - next
      - results
    RunReview:
      type: object
      properties:
        id:
          type: integer
          description: ID
        month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: Month
        reading_group:
          type: string
          description: Reading group
        state:
          enum:
          - drafting
          - review
          - issuing
          - done
          type: string
          x-spec-enum-id: 62c68f4aaa1b12bf
          description: State
        round:
          type: integer
          description: Round
        actor:
          type: string
          description: Who
        issue_date:
          type:
          - string
          - 'null'
          format: date
          description: Issue date
        drafts:
          type: integer
        holds:
          type: integer
        stale:
          type: integer
        held:
          type: integer
          description: Drafts that are not issued until their usage is confirmed.
        issuable:
          type: integer
        issuable_total:
          type: integer
        issued:
          type: integer
        free:
          type: integer
          description: Periods that were closed with no charge, and so with no invoice.
        error:
          type:
          - string
          - 'null'
          description: Why a part of the work failed. It is tried again.
      required:
      - actor
      - drafts
      - error
      - free
      - held
      - holds
      - id
      - issuable
      - issuable_total
      - issue_date
      - issued
      - month
      - reading_group
      - round
      - stale
      - state
    Settlement:
      type: object
      properties:
        id:
          type: integer
          description: ID
        year:
          type: integer
          description: Contract year
        stage:
          enum:
          - excess
          - annual
          - change
          - termination
          type: string
          x-spec-enum-id: 7e15146efd3ba5a1
          description: Occasion
        month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: Month
        state:
          enum:
          - held
          - proposed
          - issued
          - waived
          - lapsed
          type: string
          x-spec-enum-id: fd10ce91ed377a1d
          description: State
        proposed:
          type:
          - integer
          - 'null'
          description: Proposed
        amount:
          type:
          - integer
          - 'null'
          description: Amount
        reason:
          type: string
          description: Reason
        invoice:
          type:
          - integer
          - 'null'
          description: Invoice
        credit_note:
          type:
          - integer
          - 'null'
          description: Credit note
        contract:
          type: integer
        items:
          type: array
          items:
            $ref: '#/components/schemas/SettlementItem'
        holds:
          type: array
          items:
            $ref: '#/components/schemas/SettlementHold'
        working:
          type: array
          items:
            $ref: '#/components/schemas/WorkingStep'
        seen:
          type: string
          description: Names these amounts, for the decision.
      required:
      - amount
      - contract
      - credit_note
      - holds
      - id
      - invoice
      - items
      - month
      - proposed
      - reason
      - seen
      - stage
      - state
      - working
      - year
    SettlementHold:
      type: object
      properties:
        reason:
          type: string
        mend_url:
          type: string
      required:
      - mend_url
      - reason
    SettlementItem:
      type: object
      properties:
        kind:
          type: string
        due:
          type: integer
        before:
          type: integer
        amount:
          type: integer
      required:
      - amount
      - before
      - due
      - kind
    SettlementSummary:
      type: object
      properties:
        id:
          type: integer
          description: ID
        year:
          type: integer
          description: Contract year
        stage:
          enum:
          - excess
          - annual
          - change
          - termination
          type: string
          x-spec-enum-id: 7e15146efd3ba5a1
          description: Occasion
        month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: Month
        state:
          enum:
          - held
          - proposed
          - issued
          - waived
          - lapsed
          type: string
          x-spec-enum-id: fd10ce91ed377a1d
          description: State
        proposed:
          type:
          - integer
          - 'null'
          description: Proposed
        amount:
          type:
          - integer
          - 'null'
          description: Amount
        reason:
          type: string
          description: Reason
        invoice:
          type:
          - integer
          - 'null'
          description: Invoice
        credit_note:
          type:
          - integer
          - 'null'
          description: Credit note
        contract:
          type: integer
      required:
      - amount
      - contract
      - credit_note
      - id
      - invoice
      - month
      - proposed
      - reason
      - stage
      - state
      - year
    SettlementSummaryPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
        results:
          type: array
          items:
            $ref: '#/components/schemas/SettlementSummary'
      required:
      - next
      - results
    Succession:
      type: object
      properties:
        id:
          type: integer
          description: ID
        contract:
          type: integer
          description: Contract
        predecessor:
          type: integer
          description: Former customer
        successor:
          type: integer
          description: New customer
        effective_on:
          type: string
          format: date
          description: Effective date
        reason:
          type: string
          description: Reason
      required:
      - contract
      - effective_on
      - id
      - predecessor
      - reason
      - successor
    SupplyPoint:
      type: object
      properties:
        id:
          type: integer
          description: ID
        customer:
          type: integer
          description: Customer
        number:
          type: string
          description: Supply point number
        name:
          type: string
          description: Site name
        address:
          type: string
          description: Site address
        reading_group:
          type: string
          description: Reading group
        reading_day:
          type: integer
          description: Regular reading day
        use:
          enum:
          - household
          - commercial
          - industrial
          - other
          - ''
          type: string
          x-spec-enum-id: c73099193bc96762
          description: Use of the gas
      required:
      - address
      - customer
      - id
      - name
      - number
      - reading_day
      - reading_group
      - use
    SupplyPointDetailsRequest:
      type: object
      properties:
        number:
          type: string
          minLength: 1
          description: Supply point number
        name:
          type: string
          description: Site name
          maxLength: 60
        address:
          type: string
          minLength: 1
          description: Site address
          maxLength: 100
        reading_group:
          type: string
          description: Reading group
          maxLength: 20
        reading_day:
          type: integer
          maximum: 31
          minimum: 1
          description: Regular reading day
        use:
          enum:
          - household
          - commercial
          - industrial
          - other
          - ''
          type: string
          x-spec-enum-id: c45ea8a4a145f865
          description: Use of the gas
      required:
      - address
      - number
      - reading_day
      additionalProperties: false
    SupplyPointPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
        results:
          type: array
          items:
            $ref: '#/components/schemas/SupplyPoint'
      required:
      - next
      - results
    Termination:
      type: object
      properties:
        id:
          type: integer
          description: ID
        contract:
          type: integer
          description: Contract
        ends_on:
          type: string
          format: date
          description: Last day of supply
        moved_out:
          type: boolean
        cause:
          enum:
          - customer
          - unavoidable
          - utility
          - insolvency
          - breach
          - utility_proposal
          - change_of_law
          - expiry
          type: string
          x-spec-enum-id: c475f00f23fd53b0
          description: Ground
        reason:
          type: string
          description: Reason
        temporary:
          type: boolean
          description: Gas is unused only while equipment or buildings are changed
        notified_on:
          type:
          - string
          - 'null'
          format: date
          description: Notice received on
        notified_by_retailer:
          type: boolean
          description: The new retailer gave the notice, through the pipeline operator
        afterwards:
          enum:
          - nothing
          - other_retailer
          - new_contract
          type: string
          x-spec-enum-id: fec71f72e25a4367
          description: Afterwards
        successor:
          type:
          - integer
          - 'null'
          description: New contract
        mains_share:
          type:
          - integer
          - 'null'
          description: The utility's share of new mains (yen, before tax)
        mains_completed_on:
          type:
          - string
          - 'null'
          format: date
          description: Mains completed on
        ineligible_since:
          type:
          - string
          - 'null'
          format: date
          description: Conditions not met since
      required:
      - afterwards
      - cause
      - contract
      - ends_on
      - id
      - ineligible_since
      - mains_completed_on
      - mains_share
      - moved_out
      - notified_by_retailer
      - notified_on
      - reason
      - successor
      - temporary
    TerminationPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
        results:
          type: array
          items:
            $ref: '#/components/schemas/Termination'
      required:
      - next
      - results
    TermsChangeRequest:
      type: object
      properties:
        first_day:
          type: string
          format: date
          description: For readings from
        last_day:
          type:
          - string
          - 'null'
          format: date
          description: For readings until
        options:
          type: object
          additionalProperties:
            type: boolean
          description: True adds an option, and false takes it away.
        prices:
          type: object
          additionalProperties:
            type:
            - string
            - 'null'
            pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
            examples:
            - '7.5'
          description: Null is the plan's price.
        reason:
          type: string
          description: For the approver.
          maxLength: 200
      required:
      - first_day
      additionalProperties: false
    TradeRequest:
      type: object
      properties:
        fuel:
          enum:
          - lng
          - lpg
          - propane
          - butane
          type: string
          x-spec-enum-id: 9196e6e6e33f4608
        month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
        tons:
          type:
          - integer
          - 'null'
        thousand_yen:
          type:
          - integer
          - 'null'
      required:
      - fuel
      - month
      - thousand_yen
      - tons
      additionalProperties: false
    TrialRequest:
      type: object
      properties:
        contract:
          type: integer
          description: For a renewal or a change of plan.
        supply_point:
          type: integer
          description: For a site with no contract. With neither, it is a prospect.
        figures:
          $ref: '#/components/schemas/WorksheetFiguresRequest'
      required:
      - figures
      additionalProperties: false
    UsageConfirmationRequest:
      type: object
      properties:
        reason:
          type: string
          minLength: 1
          description: How you know that the usage is right.
          maxLength: 200
      required:
      - reason
      additionalProperties: false
    Version:
      type: object
      properties:
        id:
          type: integer
          description: ID
        worksheet:
          type: integer
          description: Worksheet
        number:
          type: integer
          description: Version
        total:
          type: integer
          description: Cost of the year
        is_eligible:
          type: boolean
          description: Eligible
        note:
          type: string
          description: Internal note
        saved_on:
          type: string
          format: date
          description: Saved on
        figures:
          $ref: '#/components/schemas/WorksheetFigures'
      required:
      - figures
      - id
      - is_eligible
      - note
      - number
      - saved_on
      - total
      - worksheet
    VersionPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
        results:
          type: array
          items:
            $ref: '#/components/schemas/Version'
      required:
      - next
      - results
    Waiting:
      type: object
      properties:
        approval:
          $ref: '#/components/schemas/Approval'
      required:
      - approval
    WindowPrices:
      type: object
      properties:
        first_month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
        last_month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
        prices:
          type: array
          items:
            $ref: '#/components/schemas/FuelPrice'
      required:
      - first_month
      - last_month
      - prices
    WorkingStep:
      type: object
      properties:
        key:
          type: string
        label:
          type: string
        clause:
          type: string
        formula:
          type: string
        rounding:
          type: string
        value:
          type: string
          description: As it is printed.
      required:
      - clause
      - formula
      - key
      - label
      - rounding
      - value
    Worksheet:
      type: object
      properties:
        id:
          type: integer
          description: ID
        name:
          type: string
          description: Customer or prospect
        supply_point:
          type:
          - integer
          - 'null'
          description: Supply point
        contract:
          type:
          - integer
          - 'null'
          description: Today's contract
        accepted:
          type:
          - integer
          - 'null'
          description: Accepted version
        accepted_on:
          type:
          - string
          - 'null'
          format: date
          description: Accepted on
        agreed_contract:
          type:
          - integer
          - 'null'
          description: Contract
        address:
          type: string
          description: Site address
        customer:
          type:
          - integer
          - 'null'
          description: Customer
        state:
          enum:
          - open
          - won
          - lost
          type: string
          x-spec-enum-id: 1c753a9bb858c4aa
          description: State
        lost_on:
          type:
          - string
          - 'null'
          format: date
          description: Lost on
        lost_reason:
          type: string
          description: Reason
      required:
      - accepted
      - accepted_on
      - address
      - agreed_contract
      - contract
      - customer
      - id
      - lost_on
      - lost_reason
      - name
      - state
      - supply_point
    WorksheetFigures:
      type: object
      description: A version gives its figures as they are sent, so that the next can start from them.
      properties:
        rate_plan:
          type: string
        has_cogeneration:
          type: boolean
          description: A cogeneration system is installed
        rated_output_kw:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Rated output of the largest unit (kW)
        gas_consumption_m3h:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Gas consumption of the largest unit (m³N/h)
        gas_engine:
          type: boolean
          description: It is a gas engine
        accepts_curtailment:
          type: boolean
          description: Accepts emergency curtailment
        plannable_usage:
          type: boolean
          description: Quantities can be set from the system's planned use
        premises:
          type: string
          description: Premises
        used_in_living_rooms:
          type: boolean
          description: Its power and hot water are used in living rooms
        meter_capacity_m3h:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Total meter capacity (m³/h)
        allows_inspection:
          type: boolean
          description: Allows entry for inspection
        first_month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: First billing month
        reading_day:
          type: integer
          maximum: 31
          minimum: 1
          description: Regular reading day
        max_hourly:
          type:
          - integer
          - 'null'
        take:
          type:
          - integer
          - 'null'
        monthly:
          type: array
          items:
            type: integer
          maxItems: 12
          minItems: 12
        quantities:
          type: object
          additionalProperties:
            type: integer
          description: The quantities that the tariff's file declares, by their names there. Absent where there are none.
        peak_hourly:
          type:
          - integer
          - 'null'
          description: Expected hourly load (m³/h)
        lng:
          type:
          - integer
          - 'null'
          description: Yen per ton
        lpg:
          type:
          - integer
          - 'null'
          description: Yen per ton
        propane:
          type:
          - integer
          - 'null'
          description: Yen per ton
        butane:
          type:
          - integer
          - 'null'
          description: Yen per ton
        weight_usage60:
          type: integer
        weight_usage70:
          type: integer
        weight_usage80:
          type: integer
        weight_usage90:
          type: integer
        weight_usage100:
          type: integer
        weight_usage110:
          type: integer
        weight_usage120:
          type: integer
        weight_usage130:
          type: integer
        weight_cold_winter:
          type: integer
        weight_hourly_peak:
          type: integer
        weight_lng_up:
          type: integer
        weight_lng_down:
          type: integer
        unanswered:
          type: array
          items:
            enum:
            - has_cogeneration
            - rated_output_kw
            - gas_consumption_m3h
            - gas_engine
            - accepts_curtailment
            - plannable_usage
            - premises
            - used_in_living_rooms
            - meter_capacity_m3h
            - allows_inspection
            type: string
            x-spec-enum-id: b781a8200fba2ce0
          description: Facts of the site that nobody has asked yet. Any other that is left out counts as no.
      required:
      - first_month
      - monthly
      - rate_plan
    WorksheetFiguresRequest:
      type: object
      description: A version gives its figures as they are sent, so that the next can start from them.
      properties:
        rate_plan:
          type: string
          minLength: 1
        has_cogeneration:
          type: boolean
          description: A cogeneration system is installed
        rated_output_kw:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Rated output of the largest unit (kW)
        gas_consumption_m3h:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Gas consumption of the largest unit (m³N/h)
        gas_engine:
          type: boolean
          description: It is a gas engine
        accepts_curtailment:
          type: boolean
          description: Accepts emergency curtailment
        plannable_usage:
          type: boolean
          description: Quantities can be set from the system's planned use
        premises:
          type: string
          description: Premises
        used_in_living_rooms:
          type: boolean
          description: Its power and hot water are used in living rooms
        meter_capacity_m3h:
          type:
          - string
          - 'null'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          examples:
          - '7.5'
          description: Total meter capacity (m³/h)
        allows_inspection:
          type: boolean
          description: Allows entry for inspection
        first_month:
          type: string
          pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
          examples:
          - 2026-12
          description: First billing month
        reading_day:
          type: integer
          maximum: 31
          minimum: 1
          description: Regular reading day
        max_hourly:
          type:
          - integer
          - 'null'
        take:
          type:
          - integer
          - 'null'
        monthly:
          type: array
          items:
            type: integer
          maxItems: 12
          minItems: 12
        quantities:
          type: object
          additionalProperties:
            type: integer
          description: The quantities that the tariff's file declares, by their names there. Absent where there are none.
        peak_hourly:
          type:
          - integer
          - 'null'
          description: Expected hourly load (m³/h)
        lng:
          type:
          - integer
          - 'null'
          description: Yen per ton
        lpg:
          type:
          - integer
          - 'null'
          description: Yen per ton
        propane:
          type:
          - integer
          - 'null'
          description: Yen per ton
        butane:
          type:
          - integer
          - 'null'
          description: Yen per ton
        weight_usage60:
          type: integer
        weight_usage70:
          type: integer
        weight_usage80:
          type: integer
        weight_usage90:
          type: integer
        weight_usage100:
          type: integer
        weight_usage110:
          type: integer
        weight_usage120:
          type: integer
        weight_usage130:
          type: integer
        weight_cold_winter:
          type: integer
        weight_hourly_peak:
          type: integer
        weight_lng_up:
          type: integer
        weight_lng_down:
          type: integer
        unanswered:
          type: array
          items:
            enum:
            - has_cogeneration
            - rated_output_kw
            - gas_consumption_m3h
            - gas_engine
            - accepts_curtailment
            - plannable_usage
            - premises
            - used_in_living_rooms
            - meter_capacity_m3h
            - allows_inspection
            type: string
            x-spec-enum-id: b781a8200fba2ce0
          description: Facts of the site that nobody has asked yet. Any other that is left out counts as no.
          maxItems: 10000
      required:
      - first_month
      - monthly
      - rate_plan
      additionalProperties: false
    WorksheetPage:
      type: object
      properties:
        next:
          type:
          - string
          - 'null'
        results:
          type: array
          items:
            $ref: '#/components/schemas/Worksheet'
      required:
      - next
      - results
    CaseContract:
      additionalProperties: false
      properties:
        first_month:
          anyOf:
          - examples:
            - 2026-12
            pattern: ^[0-9]{4}-(0[1-9]|1[0-2])$
            type: string
          - type: 'null'
          default: null
          title: First Month
        max_hourly:
          anyOf:
          - exclusiveMaximum: 1000000000000
            minimum: 0
            type: integer
          - type: 'null'
          default: null
          title: Max Hourly
        monthly:
          anyOf:
          - items:
              exclusiveMaximum: 1000000000000
              minimum: 0
              type: integer
            maxItems: 12
            minItems: 12
            type: array
          - type: 'null'
          default: null
          title: Monthly
        take:
          anyOf:
          - exclusiveMaximum: 1000000000000
            minimum: 0
            type: integer
          - type: 'null'
          default: null
          title: Take
        quantities:
          additionalProperties:
            exclusiveMaximum: 1000000000000
            minimum: 0
            type: integer
          title: Quantities
          type: object
      title: Contract
      type: object
    CaseCurtailmentFields:
      additionalProperties: false
      properties:
        hours:
          examples:
          - '7.5'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          title: Hours
          type: string
        hourly_reduction:
          examples:
          - '7.5'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          title: Hourly Reduction
          type: string
      required:
      - hours
      - hourly_reduction
      title: CurtailmentFields
      type: object
    CaseFeedstock:
      additionalProperties: false
      properties:
        lng:
          anyOf:
          - exclusiveMaximum: 1000000000000
            minimum: 1
            type: integer
          - type: 'null'
          default: null
          title: Lng
        lpg:
          anyOf:
          - exclusiveMaximum: 1000000000000
            minimum: 1
            type: integer
          - type: 'null'
          default: null
          title: Lpg
        propane:
          anyOf:
          - exclusiveMaximum: 1000000000000
            minimum: 1
            type: integer
          - type: 'null'
          default: null
          title: Propane
        butane:
          anyOf:
          - exclusiveMaximum: 1000000000000
            minimum: 1
            type: integer
          - type: 'null'
          default: null
          title: Butane
      title: Feedstock
      type: object
    BillCase:
      additionalProperties: false
      properties:
        kind:
          const: bill
        tariff:
          type: string
          examples:
          - bushu-industrial
          - cogen-2022
          - kambara-cogen
          - okayama-cogen
          - yamanashi-home-cogen
        plan:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          title: Plan
        period_start:
          format: date
          title: Period Start
          type: string
        period_end:
          format: date
          title: Period End
          type: string
        usage:
          anyOf:
          - exclusiveMaximum: 1000000000000
            minimum: 0
            type: integer
          - examples:
            - '7.5'
            pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
            type: string
          title: Usage
        feedstock:
          $ref: '#/components/schemas/CaseFeedstock'
          default:
            lng: null
            lpg: null
            propane: null
            butane: null
        contract:
          anyOf:
          - $ref: '#/components/schemas/CaseContract'
          - type: 'null'
          default: null
        meters:
          default: 1
          exclusiveMaximum: 1000000000000
          minimum: 1
          title: Meters
          type: integer
        subsidy:
          default: '0'
          examples:
          - '7.5'
          pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
          title: Subsidy
          type: string
        curtailments:
          items:
            $ref: '#/components/schemas/CaseCurtailmentFields'
          title: Curtailments
          type: array
        period_reason:
          default: regular
          enum:
          - regular
          - first
          - rescheduled
          - terminated
          - suspended
          title: Period Reason
          type: string
        lengthened_by_utility:
          default: false
          title: Lengthened By Utility
          type: boolean
        options:
          items:
            type: string
          title: Options
          type: array
        prices:
          additionalProperties:
            examples:
            - '7.5'
            pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
            type: string
          title: Prices
          type: object
        interrupted_days:
          default: 0
          exclusiveMaximum: 1000000000000
          minimum: 0
          title: Interrupted Days
          type: integer
      required:
      - kind
      - tariff
      - period_start
      - period_end
      - usage
      title: BillCase
      type: object
    EligibilityCase:
      additionalProperties: false
      properties:
        kind:
          const: eligibility
        tariff:
          type: string
          examples:
          - bushu-industrial
          - cogen-2022
          - kambara-cogen
          - okayama-cogen
          - yamanashi-home-cogen
        plan:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          title: Plan
        contract:
          $ref: '#/components/schemas/CaseContract'
      required:
      - kind
      - tariff
      - contract
      title: EligibilityCase
      type: object
    PaymentCase:
      additionalProperties: false
      properties:
        kind:
          const: payment
        tariff:
          type: string
          examples:
          - bushu-industrial
          - cogen-2022
          - kambara-cogen
          - okayama-cogen
          - yamanashi-home-cogen
        plan:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          title: Plan
        charge:
          exclusiveMaximum: 1000000000000
          minimum: 0
          title: Charge
          type: integer
        obligation_date:
          format: date
          title: Obligation Date
          type: string
        paid_on:
          format: date
          title: Paid On
          type: string
        debit_delayed_by_utility:
          default: false
          title: Debit Delayed By Utility
          type: boolean
      required:
      - kind
      - tariff
      - charge
      - obligation_date
      - paid_on
      title: PaymentCase
      type: object
    SettlementCase:
      additionalProperties: false
      properties:
        kind:
          const: settlement
        tariff:
          type: string
          examples:
          - bushu-industrial
          - cogen-2022
          - kambara-cogen
          - okayama-cogen
          - yamanashi-home-cogen
        plan:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          title: Plan
        contract:
          $ref: '#/components/schemas/CaseContract'
        charges_paid:
          exclusiveMaximum: 1000000000000
          minimum: 0
          title: Charges Paid
          type: integer
        general_tariff_total:
          exclusiveMaximum: 1000000000000
          minimum: 0
          title: General Tariff Total
          type: integer
        prices:
          additionalProperties:
            examples:
            - '7.5'
            pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
            type: string
          title: Prices
          type: object
        actual:
          items:
            anyOf:
            - exclusiveMaximum: 1000000000000
              minimum: 0
              type: integer
            - examples:
              - '7.5'
              pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
              type: string
          maxItems: 12
          minItems: 12
          title: Actual
          type: array
        actual_max_hourly:
          anyOf:
          - items:
              anyOf:
              - exclusiveMaximum: 1000000000000
                minimum: 0
                type: integer
              - type: 'null'
            maxItems: 12
            minItems: 12
            type: array
          - type: 'null'
          default: null
          title: Actual Max Hourly
        actual_quantities:
          additionalProperties:
            items:
              anyOf:
              - exclusiveMaximum: 1000000000000
                minimum: 0
                type: integer
              - type: 'null'
            maxItems: 12
            minItems: 12
            type: array
          title: Actual Quantities
          type: object
        unit_prices:
          items:
            examples:
            - '7.5'
            pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
            type: string
          maxItems: 12
          minItems: 12
          title: Unit Prices
          type: array
        raised_next_year:
          items:
            type: string
          title: Raised Next Year
          type: array
        unsettled_last_year:
          items:
            type: string
          title: Unsettled Last Year
          type: array
      required:
      - kind
      - tariff
      - contract
      - charges_paid
      - general_tariff_total
      - actual
      - unit_prices
      title: SettlementCase
      type: object
    TerminationCase:
      additionalProperties: false
      properties:
        kind:
          const: termination
        tariff:
          type: string
          examples:
          - bushu-industrial
          - cogen-2022
          - kambara-cogen
          - okayama-cogen
          - yamanashi-home-cogen
        plan:
          anyOf:
          - type: string
          - type: 'null'
          default: null
          title: Plan
        contract:
          $ref: '#/components/schemas/CaseContract'
        charges_paid:
          exclusiveMaximum: 1000000000000
          minimum: 0
          title: Charges Paid
          type: integer
        general_tariff_total:
          exclusiveMaximum: 1000000000000
          minimum: 0
          title: General Tariff Total
          type: integer
        prices:
          additionalProperties:
            examples:
            - '7.5'
            pattern: ^-?[0-9]{1,15}(\.[0-9]{1,15})?$
            type: string
          title: Prices
          type: object
        terminated_on:
          format: date
          title: Terminated On
          type: string
        cause:
          enum:
          - customer
          - unavoidable
          - utility
          - insolvency
          - breach
          - utility_proposal
          - change_of_law
          title: Cause
          type: string
        successor:
          anyOf:
          - const: other_retailer
            type: string
          - $ref: '#/components/schemas/CaseContract'
          - type: 'null'
          default: null
          title: Successor
        hourly_excess_billed_on:
          anyOf:
          - exclusiveMaximum: 1000000000000
            minimum: 0
            type: integer
          - type: 'null'
          default: null
          title: Hourly Excess Billed On
        excesses_billed_on:
          additionalProperties:
            exclusiveMaximum: 1000000000000
            minimum: 0
            type: integer
          title: Excesses Billed On
          type: object
      required:
      - kind
      - tariff
      - contract
      - charges_paid
      - general_tariff_total
      - terminated_on
      - cause
      title: TerminationCase
      type: object
  securitySchemes:
    token:
      type: http
      scheme: bearer
