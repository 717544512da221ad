apiVersion: apps/v1
kind: Deployment
metadata: {name: worker}
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: worker}
  template:
    metadata:
      labels: {app.kubernetes.io/name: worker}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: tripwise
          command: [tripwise, serve, worker]
          envFrom:
            - configMapRef: {name: tripwise-settings}
          env:
            - {name: TRIPWISE_REDIS_URL_FILE, value: /etc/tripwise/redis_url}
          readinessProbe: {exec: {command: [tripwise, serve, worker, --check]}, periodSeconds: 30, timeoutSeconds: 10}
          resources:
            requests: {cpu: "1", memory: 512Mi}
            limits: {memory: 6Gi}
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
              - {key: redis_url, path: redis_url}
        - {name: scratch, emptyDir: {}}
