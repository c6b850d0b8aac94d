using System.Net;
using Ficus.Core.Configuration;
using Ficus.Gateway.Routing;
using Yarp.ReverseProxy.Forwarder;

namespace Ficus.Gateway.Backends;

/// <summary>Which HTTP version a backend is spoken to in, and how long it may be silent.</summary>
internal static class Protocols
{
    private static readonly ForwarderRequestConfig Http1 = new()
    {
        Version = HttpVersion.Version11,
        VersionPolicy = HttpVersionPolicy.RequestVersionExact,
        ActivityTimeout = Timeout.InfiniteTimeSpan,
    };

    private static readonly ForwarderRequestConfig Http2 = Http1 with { Version = HttpVersion.Version20 };

    public static ForwarderRequestConfig Of(BackendConfig backend) =>
        (backend.SpeaksHttp2 ? Http2 : Http1) with
        {
            ActivityTimeout = backend.Timeout ?? Timeout.InfiniteTimeSpan,
        };

    /// <summary>A stream may rightly be silent for long, so it gets no time-out.</summary>
    public static ForwarderRequestConfig For(HttpContext context, ForwarderRequestConfig usual, bool isPinned) =>
        context.IsGrpc() ? Http2
        : context.IsUpgrade() ? Http1
        : RequestTraits.IsEventStream(context.Request.Headers.Accept)
            ? usual.Version!.Major == 2 && !isPinned ? Http2
                : Http1
        : isPinned ? usual with { Version = HttpVersion.Version11 }
        : usual;
}
