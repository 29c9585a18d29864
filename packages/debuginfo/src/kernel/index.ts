export { isKernelImage, KernelImage } from './image.ts';
export { moduleBtf, traceableModuleFunctions } from './module.ts';
