using System.Diagnostics.Metrics;
using Ficus.Core.Data;

namespace Ficus.Gateway.Telemetry;

/// <summary>
/// The gateway's meter, and the instruments that the request path writes to. Every label is a name from the file or
/// from a fixed list, never from a request.
/// </summary>
internal sealed class RequestMetrics : IDisposable
{
    public const string MeterName = "Ficus";

    private static readonly double[] Seconds =
    [
        0.001,
        0.0025,
        0.005,
        0.01,
        0.025,
        0.05,
        0.1,
        0.25,
        0.5,
        1,
        2.5,
        5,
        10,
        30,
    ];

    private readonly Histogram<double> _durations;
    private readonly Counter<long> _refusals;

    public RequestMetrics()
    {
        _durations = Meter.CreateHistogram<double>(
            "ficus.request.duration",
            "s",
            "The wait for a side's response headers, retries included.",
            tags: null,
            new() { HistogramBucketBoundaries = Seconds }
        );
        _refusals = Meter.CreateCounter<long>(
            "ficus.refused",
            description: "Requests that the front door turned away."
        );
    }

    public Meter Meter { get; } = new(MeterName);

    public void Delivered(string route, Side side, int? status, bool isError, TimeSpan wait) =>
        _durations.Record(
            wait.TotalSeconds,
            new("route", route),
            new("side", side == Side.Legacy ? "legacy" : "service"),
            new("outcome", isError ? "error" : OutcomeOf(status))
        );

    public void Refused(string route, int status) => _refusals.Add(1, new("route", route), new("status", status));

    public void Dispose() => Meter.Dispose();

    private static string OutcomeOf(int? status) =>
        status switch
        {
            null => "left",
            >= StatusCodes.Status400BadRequest => "client-error",
            _ => "ok",
        };
}
