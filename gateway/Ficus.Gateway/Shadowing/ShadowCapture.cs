using System.Net.Http.Headers;
using System.Numerics;
using Ficus.Compare;
using Ficus.Core.Evidence;
using Ficus.Gateway.Backends;
using Ficus.Gateway.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Ficus.Gateway.Shadowing;

/// <summary>
/// Copies a request and legacy's answer as they stream past. It never holds a byte back: on any limit it
/// just stops copying. Disposing it hands the copy to the queue, or counts why there is none.
/// </summary>
internal sealed class ShadowCapture : IDisposable
{
    // Roughly what a job's objects take beside its headers and bodies.
    private const int Overhead = 2048;

    private readonly HttpContext _context;
    private readonly ShadowLane _lane;
    private readonly ShadowQueue _queue;
    private readonly (Target Legacy, Target Service) _targets;
    private readonly IHttpResponseBodyFeature _clientBody;
    private readonly Tee? _requestBody;
    private readonly Tee _responseBody;
    private readonly long _startedAt;
    private List<KeyValuePair<string, string>> _requestHeaders = [];
    private CapturedResponse? _response;
    private TimeSpan _latency;
    private SkipReason? _skipped;
    private ForwardResult _result = ForwardResult.ClientGone;
    private long _bytesHeld;

    public ShadowCapture(HttpContext context, ShadowLane lane, ShadowQueue queue, Target forLegacy, Target forService)
    {
        _context = context;
        _lane = lane;
        _queue = queue;
        _targets = (forLegacy, forService);
        _clientBody = context.Features.GetRequiredFeature<IHttpResponseBodyFeature>();
        context.Response.Body = _responseBody = new(context.Response.Body, this, SkipReason.ResponseTooLarge);
        if (context.HasBody())
        {
            context.Request.Body = _requestBody = new(context.Request.Body, this, SkipReason.RequestTooLarge);
        }

        _startedAt = lane.Time.GetTimestamp();
    }

    public MeteredUser? MeteredUser { get; set; }

    public void SawRequest(HttpRequestMessage request)
    {
        // Several values of one request header are joined as the handler would join them.
        _requestHeaders = new(request.Headers.NonValidated.Count + 2);
        Keep(request.Headers.NonValidated);
        if (request.Content is { } content)
        {
            Keep(content.Headers.NonValidated);
        }

        Hold(
            Overhead + SizeOf(_requestHeaders) + (4 * _targets.Legacy.Path.Length) + (4 * _targets.Legacy.Query.Length)
        );

        void Keep(HttpHeadersNonValidated headers)
        {
            foreach (var (name, values) in headers)
            {
                _requestHeaders.Add(new(name, values.ToString()));
            }
        }
    }

    public void SawResponse(HttpResponseMessage response)
    {
        _latency = _lane.Time.GetElapsedTime(_startedAt);
        _response = CapturedResponse.HeadOf(response);
        Hold(SizeOf(_response.Headers));
        _skipped ??= _response switch
        {
            _ when RequestTraits.IsEventStream(_context.Response.ContentType) => SkipReason.Stream,

            // A read is copied all the same, to see whether the service fails on it.
            _ when !RequestTraits.IsSafe(_context.Request.Method)
                    && ShadowJudge.AnswersCondition(_requestHeaders, _response.Status) => SkipReason.Conditional,
            _ when _context.Response.ContentLength > _lane.Route.Shadow.CaptureLimit
                    && !HttpMethods.IsHead(_context.Request.Method) => SkipReason.ResponseTooLarge,
            _ => null,
        };
    }

    public void Complete(ForwardResult result) => _result = result;

    public void Dispose()
    {
        _context.Features.Set(_clientBody);
        if (_requestBody is not null)
        {
            _context.Request.Body = _requestBody.Inner;
        }

        var skipped = _skipped
            ?? _result switch
            {
                ForwardResult.ClientGone => SkipReason.ClientDisconnected,
                not ForwardResult.Answered => SkipReason.LegacyFailed,
                _ when _requestBody is { HasEnded: false }
                        && _requestBody.Copy.Length != _context.Request.ContentLength => SkipReason.RequestIncomplete,
                _ => null,
            };
        if (skipped is not null)
        {
            _queue.Release(_lane, _bytesHeld, skipped);
            return;
        }

        var request = new CapturedRequest(
            _context.Request.Method,
            _context.Request.IsHttps,
            _lane.Config.Listen,
            _targets.Legacy,
            _targets.Service,
            _requestHeaders,
            _requestBody?.Copy
        );
        _queue.Submit(
            _context,
            new(
                _lane,
                request,
                _response! with
                {
                    Body = _responseBody.Copy,
                },
                _lane.Time.GetUtcNow() - _lane.Time.GetElapsedTime(_startedAt),
                _latency,
                MeteredUser
            ),
            _bytesHeld
        );
    }

    private static long SizeOf(IReadOnlyList<KeyValuePair<string, string>> headers)
    {
        var characters = 0L;
        for (var index = 0; index < headers.Count; index++)
        {
            characters += headers[index].Key.Length + headers[index].Value.Length;
        }

        return 2 * characters;
    }

    private bool Hold(long bytes)
    {
        if (_skipped is null && _queue.TryHold(bytes))
        {
            Interlocked.Add(ref _bytesHeld, bytes);
            return true;
        }

        _skipped ??= SkipReason.QueueFull;
        return false;
    }

    private sealed class Tee(Stream inner, ShadowCapture capture, SkipReason whenTooLarge) : PassThroughStream(inner)
    {
        private byte[] _buffer = [];
        private int _length;

        public ReadOnlyMemory<byte> Copy => _buffer.AsMemory(0, _length);

        public bool HasEnded { get; private set; }

        protected override void OnRead(ReadOnlySpan<byte> bytes)
        {
            HasEnded = bytes.IsEmpty;
            OnWrite(bytes);
        }

        protected override void OnWrite(ReadOnlySpan<byte> bytes)
        {
            var needed = _length + bytes.Length;
            var limit = capture._lane.Route.Shadow.CaptureLimit;
            if (needed > limit)
            {
                capture._skipped ??= whenTooLarge;
            }

            var size =
                needed <= _buffer.Length
                    ? _buffer.Length
                    : (int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(16, needed));
            if (size == _buffer.Length ? capture._skipped is null : capture.Hold(size - _buffer.Length))
            {
                _buffer = size == _buffer.Length ? _buffer : BodyBuffers.Grow(_buffer, _length, size);
                bytes.CopyTo(_buffer.AsSpan(_length));
                _length = needed;
            }
        }
    }
}
