using Ficus.Core.Configuration;
using Ficus.Gateway.Telemetry;
using OpenTelemetry;
using OpenTelemetry.Exporter;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace Ficus.Gateway.Metrics;

/// <summary>
/// Prometheus always, and OTLP if the file names a collector. Both work off the request path, and drop what they cannot
/// send.
/// </summary>
internal static class Exporters
{
    private const int SeriesForEachRoute = 16;
    private const int SeriesToSpare = 2000;

    public static void AddExporters(
        this IServiceCollection services,
        FicusConfig config,
        string replica,
        RequestMetrics metrics
    )
    {
        var otlp = config.Telemetry.Otlp;
        var maxSeries = SeriesToSpare + (SeriesForEachRoute * config.Routes.Count);
        var telemetry = services
            .AddOpenTelemetry()
            .ConfigureResource(resource =>
                resource.AddService(otlp?.ServiceName ?? "ficus", serviceInstanceId: replica)
            )
            .WithMetrics(meters =>
                meters
                    .AddMeter(RequestMetrics.MeterName)
                    // Meters are found by name across the process, and another gateway's would merge with this one's
                    // and end with it.
                    .AddView(instrument =>
                        instrument.Meter == metrics.Meter
                            ? new() { CardinalityLimit = maxSeries }
                            : MetricStreamConfiguration.Drop
                    )
                    .AddPrometheusExporter(exporter => exporter.ScrapeResponseCacheDurationMilliseconds = 0)
            );
        if (otlp is not null)
        {
            AddOtlp(telemetry, otlp);
        }
    }

    private static void AddOtlp(IOpenTelemetryBuilder telemetry, OtlpConfig otlp)
    {
        var interval = (int)otlp.Interval.TotalMilliseconds;
        telemetry
            .WithMetrics(meters => meters.AddOtlpExporter("metrics", (exporter, reader) =>
                {
                    SetEndpoint(exporter, otlp, "metrics");
                    reader.PeriodicExportingMetricReaderOptions.ExportIntervalMilliseconds = interval;
                }))
            .WithTracing(traces =>
                traces
                    .AddSource(Tracing.SourceName)
                    .SetSampler(new ParentBasedSampler(new RootSampler(otlp.TracedShare)))
                    .AddOtlpExporter("traces", exporter =>
                    {
                        SetEndpoint(exporter, otlp, "traces");
                        exporter.BatchExportProcessorOptions.ScheduledDelayMilliseconds = Math.Min(interval, 5000);
                    })
            );
    }

    private static void SetEndpoint(OtlpExporterOptions exporter, OtlpConfig otlp, string signal)
    {
        exporter.Protocol = otlp.IsGrpc ? OtlpExportProtocol.Grpc : OtlpExportProtocol.HttpProtobuf;
        exporter.Endpoint = otlp.IsGrpc ? otlp.Endpoint : new($"{otlp.Endpoint.AbsoluteUri.TrimEnd('/')}/v1/{signal}");
        exporter.Headers = otlp.Headers ?? exporter.Headers;
    }

    /// <summary>A copy is traced whenever its request was, which is when it has a link.</summary>
    private sealed class RootSampler(double share) : Sampler
    {
        private readonly TraceIdRatioBasedSampler _byShare = new(share);

        public override SamplingResult ShouldSample(in SamplingParameters samplingParameters) =>
            samplingParameters.Links?.Any() == true
                ? new(SamplingDecision.RecordAndSample)
                : _byShare.ShouldSample(samplingParameters);
    }
}
