using System.Runtime.ExceptionServices;
using Ficus.Core.Configuration;
using Ficus.Core.Text;
using Ficus.Gateway.Http;
using Ficus.Gateway.Logging;
using Polly;
using Polly.CircuitBreaker;

namespace Ficus.Gateway.Backends;

/// <summary>
/// Polly's circuit breaker. It covers only the wait for an answer's headers, so that a long stream cannot keep the
/// circuit half open.
/// </summary>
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
                        LogChange(
                            logger,
                            LogLevel.Warning,
                            backend,
                            $"The circuit is open. One request will be tried in {Durations.Format(config.BreakFor)}."
                        ),
                    OnClosed = _ => LogChange(logger, LogLevel.Information, backend, "The circuit is closed again."),
                }
            )
            .Build();

    public bool IsOpen => _state.CircuitState != CircuitState.Closed;

    /// <summary>
    /// A client for this one request, which throws <see cref="BrokenCircuitException"/> while the circuit is open.
    /// </summary>
    public HttpMessageInvoker Wrap(HttpMessageInvoker client, HttpContext context) =>
        new(new Handler(this, client, context));

    private static ValueTask LogChange(ILogger logger, LogLevel level, string backend, string news)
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
            HttpResponseMessage? response = null;
            ExceptionDispatchInfo? failure = null;
            Upload? upload = null;
            if (context.HasBody())
            {
                upload = new Upload(context.Request.Body);
                context.Request.Body = upload;
            }

            // The callback returns whether the attempt counts against the backend.
            await breaker._circuit.ExecuteAsync(
                async _ =>
                {
                    try
                    {
                        response = await client.SendAsync(request, cancellationToken);
                        return (int)response.StatusCode >= StatusCodes.Status500InternalServerError;
                    }
                    catch (Exception error)
                    {
                        // A client must not be able to open the circuit by leaving or stalling, nor to close it.
                        failure = ExceptionDispatchInfo.Capture(error);
                        var isClientsFault =
                            context.RequestAborted.IsCancellationRequested || upload?.WaitsForClient == true;
                        return breaker.IsOpen || !isClientsFault;
                    }
                },
                CancellationToken.None
            );
            failure?.Throw();
            return response!;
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
