apiVersion: apps/v1
kind: Deployment
metadata: {name: gateway}
spec:
  replicas: 1
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels: {app.kubernetes.io/name: gateway}
  template:
    metadata:
      labels: {app.kubernetes.io/name: gateway}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60  # more than UNREADY_SECONDS and DRAIN_SECONDS in settings.yaml
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: gateway
          image: tripwise
          command: [tripwise, serve, gateway]
          envFrom:
            - configMapRef: {name: tripwise-settings}
          env:
            - {name: TRIPWISE_READER_TOKENS_FILE, value: /etc/tripwise/reader_token}
            - {name: TRIPWISE_WRITER_TOKENS_FILE, value: /etc/tripwise/writer_token}
            - {name: TRIPWISE_REDIS_URL_FILE, value: /etc/tripwise/redis_url}
          ports:
            - {name: grpc, containerPort: 7450}
            - {name: http, containerPort: 7451}
          startupProbe: {httpGet: {path: /livez, port: http}, periodSeconds: 2, timeoutSeconds: 5, failureThreshold: 60}
          readinessProbe: {grpc: {port: 7450}, periodSeconds: 2, timeoutSeconds: 5}
          livenessProbe: {httpGet: {path: /livez, port: http}, timeoutSeconds: 10, failureThreshold: 3}
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: secrets, mountPath: /etc/tripwise, readOnly: true}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - name: secrets
          secret:
            secretName: tripwise-secrets
            items:
              - {key: reader_token, path: reader_token}
              - {key: writer_token, path: writer_token}
              - {key: redis_url, path: redis_url}
        - {name: scratch, emptyDir: {}}
---
apiVersion: v1
kind: Service
metadata: {name: gateway}
spec:
  selector: {app.kubernetes.io/name: gateway}
  ports:
    - {name: grpc, port: 7450}
    - {name: http, port: 7451}
---
apiVersion: v1
kind: Service
metadata: {name: gateways}
spec:
  clusterIP: None  # a Python client in the cluster spreads its calls over the replicas
  selector: {app.kubernetes.io/name: gateway}
  ports:
    - {name: grpc, port: 7450}
