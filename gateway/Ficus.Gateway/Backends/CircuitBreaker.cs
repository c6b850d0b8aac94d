using System.Runtime.ExceptionServices;
using Ficus.Core.Configuration;
using Ficus.Core.Text;
using Ficus.Gateway.Http;
using Ficus.Gateway.Logging;
using Polly;
using Polly.CircuitBreaker;

namespace Ficus.Gateway.Backends;

/// <summary>Polly's circuit breaker around the wait for an answer's headers, so that a long stream never holds the trial's place.</summary>
internal sealed class CircuitBreaker
{
    private readonly CircuitBreakerStateProvider _state = new();
    private readonly ResiliencePipeline<bool> _circuit;

    public CircuitBreaker(string backend, BreakerConfig config, ILogger logger) =>
        _circuit = new ResiliencePipelineBuilder<bool>()
            .AddCircuitBreaker(
                new()
                {
                    FailureRatio = config.FailureRate,
                    MinimumThroughput = config.MinRequests,
                    SamplingDuration = config.Window,
                    BreakDuration = config.BreakFor,
                    StateProvider = _state,
                    ShouldHandle = attempt => new(attempt.Outcome.Result),
                    OnOpened = _ =>
                        Say(
                            logger,
                            LogLevel.Warning,
                            backend,
                            $"The circuit is open. One request will be tried in {Durations.Format(config.BreakFor)}."
                        ),
                    OnClosed = _ => Say(logger, LogLevel.Information, backend, "The circuit is closed again."),
                }
            )
            .Build();

    public bool IsOpen => _state.CircuitState != CircuitState.Closed;

    /// <summary>A client for this one request, which throws <see cref="BrokenCircuitException"/> while the circuit is open.</summary>
    public HttpMessageInvoker Around(HttpMessageInvoker client, HttpContext context) =>
        new(new Handler(this, client, context));

    private static ValueTask Say(ILogger logger, LogLevel level, string backend, string news)
    {
        logger.BackendChanged(level, backend, news);
        return default;
    }

    private sealed class Handler(CircuitBreaker breaker, HttpMessageInvoker client, HttpContext context)
        : HttpMessageHandler
    {
        protected override async Task<HttpResponseMessage> SendAsync(
            HttpRequestMessage request,
            CancellationToken cancellationToken
        )
        {
            (HttpResponseMessage? Response, ExceptionDispatchInfo? Error) result = default;
            var upload = context.HasBody() ? new Upload(context.Request.Body) : null;
            context.Request.Body = upload ?? context.Request.Body;
            await breaker._circuit.ExecuteAsync(
                async _ =>
                {
                    try
                    {
                        result.Response = await client.SendAsync(request, cancellationToken);
                        return (int)result.Response.StatusCode >= StatusCodes.Status500InternalServerError;
                    }
                    catch (Exception error)
                    {
                        // A client must not be able to open the circuit by leaving, or by stalling its upload. Nor does that close it.
                        result.Error = ExceptionDispatchInfo.Capture(error);
                        return breaker.IsOpen
                            || !(context.RequestAborted.IsCancellationRequested || upload?.WaitsForClient == true);
                    }
                },
                CancellationToken.None
            );
            result.Error?.Throw();
            return result.Response!;
        }
    }

    private sealed class Upload(Stream body) : PassThroughStream(body)
    {
        /// <summary>Stays set if the read fails.</summary>
        public bool WaitsForClient { get; private set; }

        public override async ValueTask<int> ReadAsync(
            Memory<byte> buffer,
            CancellationToken cancellationToken = default
        )
        {
            WaitsForClient = true;
            var count = await Inner.ReadAsync(buffer, cancellationToken);
            WaitsForClient = false;
            return count;
        }
    }
}
