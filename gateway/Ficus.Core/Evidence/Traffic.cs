using System.Text.Json.Serialization;

namespace Ficus.Core.Evidence;

/// <summary>Clients' requests on a route. Shadow copies and rechecks are not among them.</summary>
internal sealed record Traffic
{
    /// <summary>Sent to legacy, fallbacks included.</summary>
    public long Legacy { get; init; }

    /// <summary>Sent to the service and not fallen back.</summary>
    public long Service { get; init; }

    public long Fallbacks { get; init; }

    /// <summary>Answered 410 by the gateway.</summary>
    public long Gone { get; init; }

    /// <summary>Requests to which legacy gave no complete answer.</summary>
    public long LegacyFailures { get; init; }

    /// <summary>Requests to which the service gave no complete answer, fallbacks included.</summary>
    public long ServiceFailures { get; init; }

    public DateTimeOffset? LastLegacyAt { get; init; }

    public DateTimeOffset? LastServiceAt { get; init; }

    /// <summary>Requests that legacy is serving at this moment, such as WebSockets.</summary>
    [JsonIgnore]
    public long OpenOnLegacy { get; init; }

    public Traffic Plus(Traffic other) =>
        new()
        {
            Legacy = Legacy + other.Legacy,
            Service = Service + other.Service,
            Fallbacks = Fallbacks + other.Fallbacks,
            Gone = Gone + other.Gone,
            LegacyFailures = LegacyFailures + other.LegacyFailures,
            ServiceFailures = ServiceFailures + other.ServiceFailures,
            LastLegacyAt = new[] { LastLegacyAt, other.LastLegacyAt }.Max(),
            LastServiceAt = new[] { LastServiceAt, other.LastServiceAt }.Max(),
        };
}
