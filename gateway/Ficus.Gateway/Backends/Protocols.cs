using System.Net;
using Ficus.Core.Configuration;
using Ficus.Gateway.Http;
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
    public static ForwarderRequestConfig For(HttpContext context, ForwarderRequestConfig usual, bool isPinned)
    {
        if (context.IsGrpc())
        {
            return Http2;
        }

        if (context.IsUpgrade())
        {
            return Http1;
        }

        if (RequestTraits.IsEventStream(context.Request.Headers.Accept))
        {
            if (usual.Version!.Major == 2 && !isPinned)
            {
                return Http2;
            }

            return Http1;
        }

        if (isPinned)
        {
            return usual with { Version = HttpVersion.Version11 };
        }

        return usual;
    }
}
