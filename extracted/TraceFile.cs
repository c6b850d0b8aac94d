using System.Diagnostics;
using System.Globalization;
using System.Text.Json;

namespace Sample;

/// <summary>
/// With "--Traces FILE", appends the spans that ASP.NET Core, HttpClient and Npgsql make as lines of OTLP JSON. It stands in
/// for an OpenTelemetry Collector with its file exporter, so that the sample needs none.
/// </summary>
internal static class TraceFile
{
    private static readonly Lock Writing = new();

    public static ActivityListener? Start(string service, string? path)
    {
        if (path is null)
        {
            return null;
        }

        AppContext.SetSwitch("Microsoft.AspNetCore.Hosting.SuppressActivityOpenTelemetryData", false);
        var listener = new ActivityListener
        {
            ShouldListenTo = source => source.Name is "Microsoft.AspNetCore" or "System.Net.Http" or "Npgsql",
            Sample = (ref _) => ActivitySamplingResult.AllDataAndRecorded,
            ActivityStopped = span =>
            {
                var line = JsonSerializer.Serialize(Describe(service, span), JsonSerializerOptions.Web);
                lock (Writing)
                {
                    File.AppendAllLines(path, [line]);
                }
            },
        };
        ActivitySource.AddActivityListener(listener);
        return listener;
    }

    private static object Describe(string service, Activity span)
    {
        object[] spans =
        [
            new
            {
                TraceId = $"{span.TraceId}",
                SpanId = $"{span.SpanId}",
                ParentSpanId = span.ParentSpanId == default ? "" : $"{span.ParentSpanId}",
                Kind = (int)span.Kind + 1,
                Name = span.GetTagItem("url.path") is { } path
                    ? $"{span.GetTagItem("http.request.method")} {path}"
                    : span.DisplayName,
                StartTimeUnixNano = Nanoseconds(span.StartTimeUtc),
                EndTimeUnixNano = Nanoseconds(span.StartTimeUtc + span.Duration),
                Attributes = span.TagObjects.Select(tag => Attribute(tag.Key, tag.Value)),
            },
        ];
        var resource = new
        {
            Resource = new { Attributes = new[] { Attribute("service.name", service) } },
            ScopeSpans = new[] { new { Scope = new { span.Source.Name }, Spans = spans } },
        };
        return new { ResourceSpans = new[] { resource } };
    }

    private static object Attribute(string key, object? value) =>
        new { Key = key, Value = new { StringValue = Convert.ToString(value, CultureInfo.InvariantCulture) } };

    private static string Nanoseconds(DateTime time) =>
        ((time - DateTime.UnixEpoch).Ticks * 100).ToString(CultureInfo.InvariantCulture);
}
